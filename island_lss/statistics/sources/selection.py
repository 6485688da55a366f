"""`--where` and `--by`: the runs that have some value of a setting."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from island_lss.config.spelling import flat, spelled, spellings
from island_lss.errors import InputError
from island_lss.statistics.records.outcome import Outcome
from island_lss.statistics.sources.gathering import Study
from island_lss.text import some_of
from island_lss.validation import suggestion

Conditions = Mapping[str, Any] | Sequence[str]  # by key a value or a list; or each "KEY=VALUE"
Place = tuple[str, str]  # an instance and a configuration
_SETTING = re.compile(r"(?:^| )([\w.]+)=(\S+)")


def kept(study: Study, conditions: Conditions) -> Study:
    """The runs that have one of the values given for each key, or to which it does not apply."""
    wanted = _wanted(conditions)
    facts = _facts(study) if wanted else {}
    places = set(facts)
    for key, words in wanted.items():
        known = _values(facts, key, "--where")
        for word in words:
            if not any(_matches(key, value, word) for value in known):
                raise InputError(
                    f"--where: no run has {key}={word}; give one of {some_of(known, 12)}"
                )
        values = {value for value in known if any(_matches(key, value, word) for word in words)}
        places &= _having(facts, key, values)
    if wanted and not places:
        raise InputError("--where: no run meets all of these conditions; drop one")
    return _within(study, places) if wanted else study


def split(study: Study, key: str) -> dict[str, Study]:
    """By "KEY=VALUE". Runs to which the key does not apply are in every part."""
    facts = _facts(study)
    values = _values(facts, key, "--by")
    return {
        f"{key}={word}": _within(study, _having(facts, key, {value}))
        for value, word in zip(values, spellings(values), strict=True)
    }


def apart_from(key: str, label: str) -> str:
    """A configuration's label without this setting."""
    return _SETTING.sub(lambda found: "" if found[1] == key else found[0], label).strip()


def _wanted(conditions: Conditions) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = defaultdict(list)
    if isinstance(conditions, Mapping):
        for key, value in flat(conditions).items():
            wanted[key] += map(spelled, value if isinstance(value, list | tuple) else [value])
        return wanted
    for condition in [conditions] if isinstance(conditions, str) else conditions:
        key, sign, word = condition.partition("=")
        if not sign:
            raise InputError(f"--where {condition}: write KEY=VALUE, as in population=20")
        wanted[key.strip()].append(word.strip())
    return wanted


def _facts(study: Study) -> dict[Place, dict[str, str]]:
    """What can be asked of each place. A table's settings are those that its labels spell."""
    facts = {
        (row.instance, row.configuration): dict(_SETTING.findall(row.configuration))
        | {"instance": row.instance, "configuration": row.configuration}
        for rows in study.values.values()
        for row in rows
    }
    varied = {key for keys in study.configurations.values() for key in keys}
    for place, run in {(run.instance, run.configuration): run for run in study.outcomes}.items():
        names = dict(zip(("instance", "scenario"), run.variant, strict=True))
        settings = _settings(run, study.configurations[run.configuration], varied)
        facts[place] = settings | names | {"configuration": run.configuration}
    return facts


def _settings(run: Outcome, own: Mapping[str, Any], varied: set[str]) -> dict[str, str]:
    if run.cell is None:
        return dict(_SETTING.findall(run.configuration))
    shared = {k: v for k, v in flat(run.cell.settings.model_dump()).items() if k not in varied}
    return {key: spelled(value) for key, value in (shared | dict(own)).items()}


def _values(facts: Mapping[Place, Mapping[str, str]], key: str, flag: str) -> list[str]:
    if values := list(dict.fromkeys(own[key] for own in facts.values() if key in own)):
        return values
    keys = dict.fromkeys(key for own in facts.values() for key in own)
    raise InputError(f"{flag}: no run has a setting {key!r}; {suggestion(key, keys)}")


def _matches(key: str, value: str, word: str) -> bool:
    if key == "configuration":  # a name stands for all its places in a sweep
        return word in (value, _SETTING.sub("", value))
    try:
        return word == value or float(word) == float(value)
    except ValueError:
        return word == spellings([value])[0]


def _having(facts: Mapping[Place, Mapping[str, str]], key: str, values: set[str]) -> set[Place]:
    return {place for place, own in facts.items() if key not in own or own[key] in values}


def _within(study: Study, places: Iterable[Place]) -> Study:
    places = set(places)
    labels = {label for _, label in places}
    return study._replace(
        outcomes=[run for run in study.outcomes if run[:2] in places],
        values={
            path: [row for row in rows if row[1:3] in places] for path, rows in study.values.items()
        },
        configurations={k: own for k, own in study.configurations.items() if k in labels},
        dropped={label: runs for label, runs in study.dropped.items() if label in labels},
    )
