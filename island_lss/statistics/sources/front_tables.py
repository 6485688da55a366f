"""Other tools' fronts, set beside the runs of stores."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from island_lss.config.sweep import Subject
from island_lss.errors import InputError
from island_lss.files.result_tables import TabledFront
from island_lss.statistics.indicators import undominated
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import Outcome
from island_lss.text import counted, some_of
from island_lss.validation import suggestion


def tabled_outcomes(
    tables: Mapping[Path, Sequence[TabledFront]],
    stored: Sequence[Outcome],
    subjects: Sequence[Subject],
) -> tuple[list[Outcome], list[str]]:
    """The tables' runs, and notes on what looks amiss in them."""
    taken = {run[:2] for run in stored}
    outcomes, notes, seen = [], list[str](), dict[object, Path]()
    for path, fronts in tables.items():
        names = dict.fromkeys(front.instance for front in fronts)
        labels = {name: _label(path, name, subjects) for name in names}
        own = []
        for front in fronts:
            place = (labels[front.instance], front.configuration)
            if place in taken:
                raise InputError(
                    f"{path}: a store has a configuration {front.configuration!r} too, and the "
                    "two would be pooled; give it another name in the table"
                )
            if twin := seen.get((place, front.replication)):
                raise InputError(
                    f"{twin} and {path} both hold replication {front.replication} of "
                    f"{front.configuration} on {place[0]}; remove or renumber one"
                )
            seen[place, front.replication] = path
            plans = undominated(front.plans)
            own.append(
                Outcome(*place, front.replication, str(path), plans, None, front.evaluations)
            )
        if spare := sum(len(one.plans) for one in fronts) - sum(len(run.front) for run in own):
            notes.append(
                f"{path}: left out {counted(spare, 'plan')} that another of the same run "
                "equals or beats."
            )
        notes += _doubts(path, fronts, own, stored)
        outcomes += own
    return outcomes, notes


def _label(path: Path, name: str, subjects: Sequence[Subject]) -> str:
    """A table may call an instance by its label, its name or its file."""
    if any(subject.label == name for subject in subjects):
        return name
    matches = [subject.label for subject in subjects if name in _spellings(subject)]
    if len(matches) > 1:
        raise InputError(f"{path}: instance {name!r} may be {' or '.join(matches)}; write which")
    return matches[0] if matches else name


def _spellings(subject: Subject) -> set[str]:
    files = [subject.path, Path(subject.path).name, Path(subject.path).stem] if subject.path else []
    return {subject.name, *files}


def _doubts(
    path: Path, fronts: Sequence[TabledFront], own: Sequence[Outcome], stored: Sequence[Outcome]
) -> Iterator[str]:
    ours, theirs = _best_profits(stored), _best_profits(own)
    known = dict.fromkeys(run.instance for run in stored)
    strangers = [name for name in dict.fromkeys(run.instance for run in own) if name not in known]
    if known and strangers:
        others = f" and {counted(len(strangers) - 1, 'other')}" * (len(strangers) > 1)
        yield (
            f"{path}: no store has the instance {strangers[0]!r}{others}, so those fronts meet "
            f"none of the stores'. If it is misspelt, {suggestion(strangers[0], known)}"
        )
    flipped = [name for name, best in theirs.items() if best <= 0 < ours.get(name, 0)]
    flipped += [run.instance for run, one in zip(own, fronts, strict=True) if _is_turned(one, run)]
    if flipped:
        yield Caveat(
            f"{path}: profit seems to have the wrong sign on {some_of(dict.fromkeys(flipped))}.",
            "If its tool minimises the negative of profit, turn the sign back.",
        )


def _is_turned(front: TabledFront, run: Outcome) -> bool:
    """Mostly losses, that make a much larger front if they are profits."""
    if not len(front.plans) or np.median(front.plans[:, 0]) >= 0:
        return False
    return len(undominated(front.plans * [-1, 1, 1])) >= 2 * len(run.front)


def _best_profits(runs: Sequence[Outcome]) -> dict[str, float]:
    profits = defaultdict(list)
    for run in runs:
        if len(run.front):
            profits[run.instance].append(float(run.front[:, 0].max()))
    return {instance: max(values) for instance, values in profits.items()}
