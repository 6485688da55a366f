"""What `solve` is asked for."""

import math
from numbers import Real
from typing import Any, NamedTuple

from island_lss.config.settings import Settings, caps_of
from island_lss.errors import InputError
from island_lss.model.caps import Caps, read_cap, read_caps

DEFAULT_TIME_LIMIT = 60.0


class Goal(NamedTuple):
    settings: Settings  # with the caps. Only the keys that were given count.
    gap: float
    seconds: float

    @classmethod
    def of(cls, settings: Settings | None, caps: tuple[Any, Any], gap: Any, seconds: Any) -> "Goal":
        """From a user's arguments. Those that are not None go before the settings."""
        if type(settings := settings or Settings()) is not Settings:
            raise InputError("settings should be a Settings, such as Settings(seed=2)")
        seconds = settings.time_limit or DEFAULT_TIME_LIMIT if seconds is None else seconds
        if not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
            raise InputError(f"time_limit should be a number of seconds above 0, not {seconds!r}")
        given = zip(Caps._fields, caps, read_caps(*caps), strict=True)
        update = {f"max_{name}": cap.written for name, value, cap in given if value is not None}
        return cls(settings.model_copy(update=update), _share(gap), float(seconds))

    @property
    def caps(self) -> Caps:
        return caps_of(self.settings)


def _share(gap: Any) -> float:
    try:
        if (share := read_cap(gap).limit) < 1:
            return share
    except ValueError:
        pass
    raise InputError(f"gap should be a percentage such as 0.1%, or a share below 1, not {gap!r}")
