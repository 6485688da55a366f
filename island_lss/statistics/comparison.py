"""A comparison of configurations, as plain tables. docs/statistics.md explains each column.

An infinite value stands for a run that has none, such as one without a feasible plan. It is the
worst end of its indicator's scale, and becomes null in JSON and NaN in a DataFrame.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from island_lss.errors import InputError
from island_lss.statistics.indicators import Indicator, Reference
from island_lss.statistics.rank_tests import ALPHA as ALPHA
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import BASE, Outcome
from island_lss.validation import suggestion

if TYPE_CHECKING:
    import pandas as pd

BETTER, WORSE, SAME = "better", "worse", "no significant difference"
DIFFERENT, TOO_FEW, TOO_FEW_INSTANCES = (
    "significant difference",
    "too few runs to tell",
    "too few instances to tell",
)
INTERACTS, NO_INTERACTION = "significant interaction", "no significant interaction"
DROPPED = "dropped by the race"
UNTESTED = "not tested: "  # and then the reason
COARSE = f"{UNTESTED}the records are too far apart"
TURNED = {BETTER: WORSE, WORSE: BETTER}  # as the other of a pair sees it


class RunScore(NamedTuple):
    """One indicator of one run."""

    indicator: str
    instance: str
    configuration: str
    replication: int | str
    value: float
    feasible: bool = True
    run: str | None = None  # the name of its store, or of its table of fronts
    evaluations: int | None = None  # what it really spent, if that is known
    generation: int | None = None  # its last, likewise


class Summary(NamedTuple):
    """One configuration on one instance. Rows of an instance are ordered best first."""

    indicator: str
    instance: str
    configuration: str
    runs: int
    infeasible: int
    median: float
    q1: float
    q3: float
    ci_low: float | None  # the median's bootstrap interval; a single run has none
    ci_high: float | None
    mean_rank: float  # among all runs of the instance; 1 is the best run
    leader: str | None = None  # whom it is held against: the baseline, or else the first row
    a12: float | None = None  # the chance that a run of this one beats a run of the leader
    p_holm: float | None = None
    verdict: str | None = None


class Pair(NamedTuple):
    """Two configurations, `first` having the better mean rank, unless `second` is the baseline.

    If they are not tested, p is infinite and the verdict says why.
    """

    indicator: str
    instance: str | None  # None: across instances
    first: str
    second: str
    test: str  # "rank-sum" or "signed-rank"
    statistic: float  # the sum of first's ranks, counted from the worst
    z: float  # above zero when first is ahead
    p: float
    method: str
    p_holm: float
    a12: float  # the chance that first beats second; across instances, the share it wins
    verdict: str  # of first against second


class Omnibus(NamedTuple):
    """Whether any configurations differ."""

    indicator: str
    instance: str | None  # None: across instances
    test: str  # "Kruskal-Wallis" or "Friedman"
    statistic: float
    p: float
    method: str


class Rank(NamedTuple):
    """A configuration's mean rank across instances, where 1 is best. Ordered best first."""

    indicator: str
    configuration: str
    instances: int
    mean_rank: float


class Effect(NamedTuple):
    """One value of a swept setting. The test is of the setting, so its values share it."""

    indicator: str
    instance: str
    setting: str
    value: str
    runs: int
    median: float
    wins: float  # the share of duels won against runs that differ in this setting alone
    p: float
    method: str
    p_holm: float
    verdict: str


class Interaction(NamedTuple):
    """One value of a setting, at one value of another. The test is of the two settings."""

    indicator: str
    instance: str
    setting: str
    other: str
    other_value: str
    value: str
    wins: float
    p: float
    p_holm: float
    verdict: str


class Sensitivity(NamedTuple):
    """One objective of the runs' most profitable plans, under one scenario."""

    instance: str  # as it is
    scenario: str
    configuration: str
    objective: str
    runs: int
    infeasible: int
    median: float
    ci_low: float | None
    ci_high: float | None
    change: float | None = None  # of the median, from that of the instance as it is
    p_holm: float | None = None  # of that change


class Verdict(NamedTuple):
    indicator: str
    instance: str | None  # None: across instances
    text: str


TABLES: dict[str, Any] = {
    "runs": RunScore,
    "summary": Summary,
    "pairs": Pair,
    "omnibus": Omnibus,
    "ranks": Rank,
    "effects": Effect,
    "interactions": Interaction,
    "scenarios": Sensitivity,
    "verdicts": Verdict,
}
_RUN = ["instance", "configuration", "replication"]
RAW_TABLES = {  # too long for `to_dict`
    "fronts": [*_RUN, "profit", "inconsistency", "deficiency", "feasible"],
    "curves": [*_RUN, "generation", "evaluations", "hypervolume"],
}


@dataclass(frozen=True, eq=False)
class Results:
    """What is to be compared."""

    indicators: Sequence[Indicator]
    configurations: Mapping[str, Mapping[str, Any]]  # by label, the settings that tell them apart
    runs: Sequence[RunScore]
    references: Mapping[str, Reference] = field(default_factory=dict)  # by instance
    notes: Sequence[str] = ()  # what a reader must know, such as runs that are missing
    baseline: str | None = None  # if there is one, only its pairs are tested
    dropped: Mapping[str, int] = field(default_factory=dict)  # by a race, after so many runs each
    outcomes: Sequence[Outcome] = ()
    within: str = ""  # which part of a comparison it is, such as "operators=paper"

    @property
    def timed(self) -> bool:
        """Whether times were asked for. Without them the same runs give the same comparison."""
        return any(indicator.name == "time" for indicator in self.indicators)

    def caveats(self, *, tests: bool = True) -> list[str]:
        """What a figure or a table must say wherever it goes, if it shows `tests` or does not."""
        found = (note for note in self.notes if isinstance(note, Caveat))
        return [caveat.finding for caveat in found if tests or not caveat.on_tests]

    @property
    def spending(self) -> dict[str, dict[str, list[RunScore]]]:
        """By instance and configuration, each run that says what it spent."""
        spending: dict[str, dict[str, list[RunScore]]] = {}
        for run in self.runs:
            if run.indicator == self.indicators[0].name and run.evaluations is not None:
                spending.setdefault(run.instance, {}).setdefault(run.configuration, []).append(run)
        return spending

    @property
    def instances(self) -> list[str]:
        return list(dict.fromkeys(score.instance for score in self.runs))


@dataclass(frozen=True, eq=False)
class Comparison(Results):
    """What `compare` found: tables as lists of named tuples, or as DataFrames by `to_frame`."""

    summary: Sequence[Summary] = ()
    pairs: Sequence[Pair] = ()
    omnibus: Sequence[Omnibus] = ()
    ranks: Sequence[Rank] = ()
    effects: Sequence[Effect] = ()
    interactions: Sequence[Interaction] = ()
    scenarios: Sequence[Sensitivity] = ()
    verdicts: Sequence[Verdict] = ()
    parts: Sequence["Comparison"] = ()  # with `by` or `at`; the tables then hold all their rows

    @property
    def of_scenarios_alone(self) -> bool:
        """With one configuration there is nothing to test, and each scenario has its own scale."""
        return bool(self.scenarios) and len(self.configurations) == 1

    def to_frame(self, table: str = "runs") -> "pd.DataFrame":
        """One table as a tidy DataFrame. Those of configurations get each swept setting.

        The tables are runs, summary, pairs, omnibus, ranks, effects, interactions, scenarios and
        verdicts, and the runs' own fronts and curves.
        """
        import pandas as pd

        columns, rows = self.tidy(table)
        return pd.DataFrame(rows, columns=columns)

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for `json.dump`."""
        return {
            "alpha": ALPHA,
            "notes": list(self.notes),
            "baseline": self.baseline,
            "dropped": dict(self.dropped),
            "indicators": {item.name: {"maximize": item.maximize} for item in self.indicators},
            "configurations": {label: dict(keys) for label, keys in self.configurations.items()},
            **{
                table: [
                    dict(zip(kind._fields, _finite(row), strict=True))
                    | ({"within": part.within} if self.parts else {})
                    for part in self.parts or [self]
                    for row in getattr(part, table)
                ]
                for table, kind in TABLES.items()
            },
            "references": {label: one.described() for label, one in self.references.items()},
        }

    def tidy(self, table: str) -> tuple[list[str], list[list[Any]]]:
        """The columns and rows of `to_frame`, as plain lists."""
        known = {name: list(kind._fields) for name, kind in TABLES.items()} | RAW_TABLES
        if table not in known:
            raise InputError(f"table: unknown table {table!r}; {suggestion(table, known)}")
        columns, keys = known[table], list[str]()
        if "configuration" in columns:
            keys = list(dict.fromkeys(key for own in self.configurations.values() for key in own))
        varied = {run.instance: run.variant[1] for run in self.outcomes}
        by_scenario = {*varied.values()} > {BASE} and "instance" in columns and table != "scenarios"
        rows = []
        for part in self.parts or [self]:
            for row in part._rows(table):
                named = dict(zip(columns, row, strict=True))
                own = self.configurations[named["configuration"]] if keys else {}
                more = [varied.get(named["instance"])] if by_scenario else []
                more += [part.within] * bool(self.parts)
                rows.append([*_finite(row), *map(own.get, keys), *more])
        # A swept budget of evaluations must not pass for those that were spent.
        settings = [f"{key}_setting" if key in columns else key for key in keys]
        places = ["scenario"] * by_scenario + ["within"] * bool(self.parts)
        return [*columns, *settings, *places], rows

    def _rows(self, table: str) -> Iterator[Sequence[Any]]:
        yield from getattr(self, table, ())
        for run in self.outcomes if table == "fronts" else ():
            for plan in run.front.tolist() or [[None] * 3]:
                yield *run[:3], *plan, bool(len(run.front))
        for run in self.outcomes if table == "curves" else ():
            for generation, spent, volume in () if run.curve is None else run.curve.tolist():
                yield *run[:3], int(generation), int(spent), volume


def _finite(row: Sequence[Any]) -> list[Any]:
    return [None if isinstance(cell, float) and math.isinf(cell) else cell for cell in row]
