"""Deciding what a command means for a store that is there already."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from island_lss.config.settings import BUDGETS, Settings, allows_more
from island_lss.config.stopping import Standing, share_spent
from island_lss.errors import InputError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError
from island_lss.store.run.damage import salvage_manifest
from island_lss.store.run.manifest import Manifest, find_manifest
from island_lss.store.stray_files import is_litter

DIFFERENCES_SHOWN = 10


def stored_run(backend: Backend, instance: Instance, settings: Settings) -> Manifest | None:
    """The manifest of this same run, or None for an empty place. Anything else is refused."""
    names = backend.names()  # first, in case another driver is creating the store just now
    try:
        stored = find_manifest(backend)
    except DamageError:
        return salvage_manifest(backend, instance, settings)
    if stored is None and not all(map(is_litter, names)):
        raise InputError(
            f"{backend.name} holds something other than a run, and is left as it is; "
            "choose a new or empty directory"
        )
    # By the values that were stored, which hold whatever this version's defaults are.
    if stored and (changes := _changes(stored, instance, settings)):
        lines = [f"  {line}" for line in changes]
        advice = "Only its budgets can change. Undo the difference, or choose another store."
        raise InputError("\n".join([f"{backend.name} holds a different run:", *lines, advice]))
    return stored


def is_spent(settings: Settings, stored: Manifest) -> bool:
    """Whether these budgets ask for nothing that the store does not hold."""
    state = stored.state
    if state.finished and not allows_more(settings, stored.settings):
        return True
    standing = Standing(state.generation, state.evaluations, stored.seconds, state.generation)
    return state.generation >= 0 and share_spent(settings, standing) >= 1


def with_budgets(stored: Manifest, settings: Settings) -> Manifest:
    """The manifest under new budgets. Those that the run has passed already change nothing."""
    state = stored.state
    if not is_spent(settings, stored):
        state = replace(state, finished=False)
    elif state.generation == settings.generation_limit or not allows_more(
        stored.settings, settings
    ):
        state = replace(state, finished=True)
    else:
        return stored
    budgets = settings.model_dump(mode="json", include=set(BUDGETS))
    return replace(stored, settings_data=stored.settings_data | budgets, state=state)


def _changes(stored: Manifest, instance: Instance, settings: Settings) -> list[str]:
    before, now = _identity(stored.instance, stored.settings), _identity(instance, settings)
    if before == now:
        return []
    changes = list(islice(_differences("", before, now), DIFFERENCES_SHOWN + 1))
    return changes[:DIFFERENCES_SHOWN] + ["and more"] * (len(changes) > DIFFERENCES_SHOWN)


def _identity(instance: Instance, settings: Settings) -> dict[str, Any]:
    search = settings.model_dump(mode="json", exclude=set(BUDGETS))
    return search | {"instance": instance.identity(defaults=True)}


def _differences(place: str, before: Any, now: Any) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            yield from _differences(f"{place}.{key}".lstrip("."), before.get(key), now.get(key))
    elif isinstance(before, list) and isinstance(now, list):
        if len(before) != len(now):
            yield f"{place} has {len(before)} entries there and {len(now)} here"
        else:
            for index, pair in enumerate(zip(before, now, strict=True)):
                yield from _differences(f"{place}[{index}]", *pair)
    elif repr(before) != repr(now):
        there, here = ("not set" if value is None else f"{value!r:.60}" for value in (before, now))
        yield f"{place} is {there} there and {here} here"
