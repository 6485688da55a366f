"""A comparison of configurations, as plain tables. docs/statistics.md explains each column.

An infinite value stands for a run that has none, such as one without a feasible plan. It is the
worst end of its indicator's scale, and becomes null in JSON and NaN in a DataFrame.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from island_lss.errors import InputError
from island_lss.statistics.indicators import Indicator, Reference
from island_lss.statistics.sample_size import ALPHA as ALPHA
from island_lss.validation import suggestion

if TYPE_CHECKING:
    import pandas as pd

BETTER, WORSE, SAME = "better", "worse", "no significant difference"
DIFFERENT, TOO_FEW, TOO_FEW_INSTANCES = (
    "significant difference",
    "too few runs to tell",
    "too few instances to tell",
)
DROPPED = "dropped by the race"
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

    If a race dropped either they are not tested, and p is infinite.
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
    "verdicts": Verdict,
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

    @property
    def spending(self) -> dict[str, dict[str, list[int]]]:
        """By instance and configuration, the evaluations of each run that says what it spent."""
        spending: dict[str, dict[str, list[int]]] = {}
        for run in self.runs:
            if run.indicator == self.indicators[0].name and run.evaluations is not None:
                counts = spending.setdefault(run.instance, {}).setdefault(run.configuration, [])
                counts.append(run.evaluations)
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
    verdicts: Sequence[Verdict] = ()

    def to_frame(self, table: str = "runs") -> "pd.DataFrame":
        """One table as a tidy DataFrame. `runs` and `summary` get a column for each swept setting.

        The tables are runs, summary, pairs, omnibus, ranks, effects and verdicts.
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
                table: [dict(zip(kind._fields, _finite(row), strict=True)) for row in rows]
                for table, kind in TABLES.items()
                for rows in [getattr(self, table)]
            },
            "references": {label: one.described() for label, one in self.references.items()},
        }

    def tidy(self, table: str) -> tuple[list[str], list[list[Any]]]:
        """The columns and rows of `to_frame`, as plain lists."""
        if table not in TABLES:
            raise InputError(f"table: unknown table {table!r}; {suggestion(table, TABLES)}")
        columns, rows = list(TABLES[table]._fields), getattr(self, table)
        if "configuration" not in columns:
            return columns, [_finite(row) for row in rows]
        keys = list(dict.fromkeys(key for keys in self.configurations.values() for key in keys))
        # A swept budget of evaluations must not pass for those that were spent.
        return columns + [f"{key}_setting" if key in columns else key for key in keys], [
            _finite(row) + [self.configurations[row.configuration].get(key) for key in keys]
            for row in rows
        ]


def _finite(row: Sequence[Any]) -> list[Any]:
    return [None if isinstance(cell, float) and math.isinf(cell) else cell for cell in row]
