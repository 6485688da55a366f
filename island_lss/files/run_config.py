"""A run's settings from its config."""

from collections.abc import Sequence
from pathlib import Path

from island_lss.config.campaign import CAMPAIGN_KEYS
from island_lss.config.settings import Settings, check_options
from island_lss.files.toml_overrides import read_config
from island_lss.validation import Fault, FaultsError, suggestion


def load_config(
    path: str | Path | None, overrides: Sequence[str] = ()
) -> tuple[Settings, Path | None]:
    """A run's settings, and the path of its instance if it names one."""
    config = read_config(path, overrides)
    instance = config.pop("instance", None)
    source = " with ".join(filter(None, [str(path or ""), "--set" if overrides else ""]))
    if not isinstance(instance, str | None):
        raise FaultsError([Fault(("instance",), "should be one path, in quotes")], source)
    try:
        check_options(settings := Settings.parse(config))
    except FaultsError as error:
        raise FaultsError(map(_reworded, error.faults), source) from None
    return settings, Path(instance) if instance else None


def _reworded(fault: Fault) -> Fault:
    """Allow for the keys that a config has beside a run's settings."""
    key = str(fault.place[0]) if fault.place else ""
    if key in CAMPAIGN_KEYS:
        return Fault(fault.place, "is a campaign's key; remove it, or use `island-lss campaign`")
    if "'instance'" in (hint := suggestion(key, [*Settings.model_fields, "instance"])):
        return Fault(fault.place, f"unknown key; {hint}")
    return fault
