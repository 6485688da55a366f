"""One label for each instance and each configuration, whichever stores its runs are in."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from island_lss.config.spelling import flat, label_of, spellings
from island_lss.config.sweep import Subject
from island_lss.errors import InputError
from island_lss.statistics.records.outcome import Outcome
from island_lss.statistics.sources.stores import Holding, StoredRun

Keys = Mapping[str, Any]


class Identity(NamedTuple):
    """What makes runs replications of one configuration."""

    label: str  # in its campaign; empty if it is in none
    settings: tuple[tuple[str, Any], ...]


class Labelled(NamedTuple):
    outcomes: list[Outcome]
    subjects: list[Subject]
    configurations: dict[str, Keys]  # by label, the settings that tell them apart
    dropped: dict[str, int]


def labelled(holdings: Sequence[Holding]) -> Labelled:
    """A campaign's labels stay, unless two would be alike. Loose runs may come in any order."""
    campaigns = [(one, run) for one in holdings if one.campaign for run in one.runs]
    loose = [(one, one.runs[0]) for one in holdings if not one.campaign]
    everything = [run for _, run in campaigns + loose]
    subjects = _subjects(run.cell.subject for run in everything)
    identities = _identities([run for _, run in campaigns], [run for _, run in loose])
    labels, differing = _labels(identities), _differing(identities)

    rows = [
        ((subjects[run.cell.subject.digest].label, labels[identity]), identity, holding, run)
        for identity, (holding, run) in zip(identities, campaigns + loose, strict=True)
    ]
    rows[len(campaigns) :] = sorted(rows[len(campaigns) :], key=lambda row: (row[0], row[3].seed))
    outcomes, dropped, configurations = [], {}, dict[str, Keys]()
    seen, last = dict[object, str](), Counter[tuple[str, str]]()
    for place, identity, holding, run in rows:
        instance, label = place
        where = f"{holding.name}'s {run.outcome.run}" if holding.campaign else holding.name
        if twin := seen.get((place, run.seed)):
            raise InputError(
                f"{twin} and {where} are the same run, which would count twice; "
                "leave one out, or give each its own seed"
            )
        seen[place, run.seed] = where
        last[place] = number = max(last[place] + 1, int(run.outcome.replication))
        names = {"instance": instance, "configuration": label, "replication": number}
        outcomes.append(run.outcome._replace(**names))  # type: ignore[arg-type]
        if label not in configurations:
            others = {} if len(holdings) == 1 else _picked(identity, differing)
            configurations[label] = {**run.cell.swept, **others}
        if identity.label in holding.dropped:
            dropped[label] = holding.dropped[identity.label]
    if not campaigns:
        configurations = dict(sorted(configurations.items()))
    return Labelled(outcomes, list(subjects.values()), configurations, dropped)


def _subjects(subjects: Iterable[Subject]) -> dict[str, Subject]:
    """By digest: equal data are one instance, and different data under one name are two."""
    first: dict[str, Subject] = {}
    for subject in subjects:
        first.setdefault(subject.digest, subject)
    counts = Counter(subject.label for subject in first.values())
    return {
        digest: one._replace(label=f"{one.label}-{digest[:8]}") if counts[one.label] > 1 else one
        for digest, one in first.items()
    }


def _identities(campaigns: Sequence[StoredRun], loose: Sequence[StoredRun]) -> list[Identity]:
    """A loose run joins the campaign's configuration that has its settings."""
    runs = [*campaigns, *loose]
    cells = {id(run.cell): run.cell for run in runs}
    dumped = {
        key: tuple(flat(cell.settings.model_dump(exclude={"seed", "history"})).items())
        for key, cell in cells.items()
    }
    settings = [dumped[id(run.cell)] for run in runs]
    # The same seed under two releases can only be meant as a comparison of the releases.
    releases = defaultdict(set)
    for run, keys in zip(runs, settings, strict=True):
        releases[run.cell.subject.digest, keys, run.seed].add(run.outcome.versions)
    if any(len(versions) > 1 for versions in releases.values()):
        settings = [
            (*keys, ("version", "+".join(run.outcome.versions)))
            for run, keys in zip(runs, settings, strict=True)
        ]
    own = [
        Identity(run.cell.configuration, keys)
        for run, keys in zip(campaigns, settings, strict=False)
    ]
    known = {identity.settings: identity for identity in reversed(own)}
    return own + [known.get(keys, Identity("", keys)) for keys in settings[len(own) :]]


def _labels(identities: Sequence[Identity]) -> dict[Identity, str]:
    namesakes = defaultdict(list)
    for identity, words in _told_apart(list(dict.fromkeys(identities))).items():
        namesakes[identity.label or words].append(identity)
    labels = {}
    for label, group in namesakes.items():
        stem = "" if label == label_of({}) else f"{label} "
        for identity, words in _told_apart(group).items():
            labels[identity] = stem + words if len(group) > 1 else label
    return labels


def _told_apart(identities: Sequence[Identity]) -> dict[Identity, str]:
    """Each by the settings in which they differ."""
    tables = [dict(identity.settings) for identity in identities]
    words = {key: spellings([table.get(key) for table in tables]) for key in _differing(identities)}
    return {
        identity: label_of({key: words[key][at] for key in words})
        for at, identity in enumerate(identities)
    }


def _differing(identities: Iterable[Identity]) -> list[str]:
    tables = [dict(identity.settings) for identity in dict.fromkeys(identities)]
    keys = dict.fromkeys(key for table in tables for key in table)  # not all have each option
    return [key for key in keys if len({table.get(key) for table in tables}) > 1]


def _picked(identity: Identity, keys: Sequence[str]) -> Keys:
    return {key: dict(identity.settings).get(key) for key in keys}
