"""The errors a user can meet. Each names the place and the fix, and has an exit status."""

from collections.abc import Sequence


class IslandLssError(Exception):
    """The base of every error this package raises on purpose."""

    exit_status = 1


class RunError(IslandLssError):
    """A run could not go on, through no fault of its input."""


class StoreError(IslandLssError):
    """A store is damaged, busy, or cannot be written."""


class InputError(IslandLssError, ValueError):
    """An instance, setting, path or argument is wrong. Each line is one problem."""

    exit_status = 2


class NoFeasiblePlanError(IslandLssError):
    """The search found no plan that meets every constraint."""

    exit_status = 3
    conflict: Sequence[str] = ()  # the names of rules that are proven not to hold together
