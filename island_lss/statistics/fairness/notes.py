"""Notes on what makes a comparison unfair: unequal effort, other questions, mixed releases."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median

from island_lss.config.settings import Settings, limits_of
from island_lss.config.spelling import spelled
from island_lss.statistics.comparison import Results
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import Outcome
from island_lss.text import counted, listed, some_of

UNEQUAL = 1.05  # the ratio of median evaluations that is worth a note
FAR = 2  # likewise of children or of time, where evaluations are equal
NOISE = 0.5  # seconds: the times of shorter runs say little
GOALS = ("aim", "max_inconsistency", "max_deficiency")

Medians = Mapping[str, Mapping[str, float]]  # by instance and configuration


def unfairness(results: Results, *, cut: bool) -> Iterator[str]:
    """`cut`: the runs stand at their last records within a share of the budget."""
    runs = results.outcomes
    settings = {run.configuration: run.cell.settings for run in runs if run.cell}
    yield from goal_notes(settings)
    yield from _spending_notes(results, _RECORDS if cut else _advice(list(settings.values())))
    if not cut and (gap := _far_apart(runs, _children)):
        instance, least, most = gap
        last = medians(runs, lambda run: run.generation)[instance]
        yield Caveat(
            f"Equal evaluations were not equal effort: on {instance}, {least} bred under half "
            f"the children of {most}, in {last[least]:,.0f} generations against {last[most]:,.0f}.",
            "Repairs and local search count as evaluations too.",
        )
    if results.timed:
        yield from clock_notes(runs)
    yield from version_notes(runs)
    if len(settings) > 1 and len({run.variant[0] for run in runs}) < len(results.instances):
        yield Caveat(
            "The tests across instances count each scenario as one, though scenarios of one "
            "instance are alike.",
            on_tests=True,
        )


def goal_notes(settings: Mapping[str, Settings]) -> Iterator[str]:
    for key in GOALS:
        values = dict.fromkeys(spelled(getattr(one, key, None)) for one in settings.values())
        if len(values) > 1:
            yield Caveat(
                f"The runs answer different questions: {key} is {some_of(values)}. A front that "
                "is capped or aimed is smaller by design, not searched worse.",
                f"For like with like, use `compare --by {key}`.",
            )


def medians(runs: Sequence[Outcome], measure: Callable[[Outcome], float | None]) -> Medians:
    """Of the runs that have this measure."""
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if (value := measure(run)) is not None:
            values[run.instance][run.configuration].append(value)
    return {at: {label: median(own) for label, own in one.items()} for at, one in values.items()}


def clock_notes(runs: Sequence[Outcome]) -> Iterator[Caveat]:
    """Apart from the other notes, since times never repeat."""
    if gap := _far_apart(runs, lambda run: run.seconds and max(run.seconds, NOISE / FAR)):
        instance, least, most = gap
        took = medians(runs, lambda run: run.seconds)[instance]
        yield Caveat(
            f"Equal evaluations were not equal CPU time: on {instance}, a run of {most} took "
            f"{took[most]:,.2f} s and one of {least} {took[least]:,.2f} s.",
            "For equal time, make `time_limit` the budget.",
        )


def _children(run: Outcome) -> float | None:
    if run.cell is None or not run.generation:
        return None
    return run.generation * run.cell.settings.islands * run.cell.settings.population


def _far_apart(
    runs: Sequence[Outcome], measure: Callable[[Outcome], float | None]
) -> tuple[str, str, str] | None:
    """An instance, and two configurations with one budget of evaluations: the least, the most."""
    budgets = defaultdict(list)
    for run in runs:
        if run.cell and "evaluations" in run.endings and run.cell.settings.evaluations:
            budgets[run.cell.settings.evaluations].append(run)
    gaps = (_gaps(medians(own, measure), FAR) for own in budgets.values())
    return next((found[0] for found in gaps if found), None)


def _gaps(found: Medians, ratio: float) -> list[tuple[str, str, str]]:
    """Each instance where the most is over this ratio to the least, the widest first."""
    ratios = {at: max(one.values()) / (min(one.values()) or 1) for at, one in found.items()}
    return [
        (at, min(found[at], key=found[at].__getitem__), max(found[at], key=found[at].__getitem__))
        for at in sorted(ratios, key=lambda at: -ratios[at])
        if ratios[at] > ratio
    ]


def _spending_notes(results: Results, advice: str) -> Iterator[str]:
    """From what the runs spent, which no setting foretells: repairs and local search count too."""
    counts = {
        instance: {label: [run.evaluations or 0 for run in runs] for label, runs in spent.items()}
        for instance, spent in results.spending.items()
    }
    middles = {at: {label: median(own) for label, own in one.items()} for at, one in counts.items()}
    if gaps := _gaps(middles, UNEQUAL):
        (instance, least, most), *others = gaps
        spent = [count for own in counts[instance].values() for count in own]
        more = f" So it is on {counted(len(others), 'more instance')}." * bool(others)
        yield Caveat(
            f"Spending was unequal: runs on {instance} spent {min(spent):,} to {max(spent):,} "
            f"evaluations, with a median of {middles[instance][least]:,.0f} for {least} and "
            f"{middles[instance][most]:,.0f} for {most}.{more}",
            advice,
        )
    told = {label for spent in counts.values() for label in spent}
    if told and (silent := [label for label in results.configurations if label not in told]):
        names = listed(silent) if len(silent) <= 3 else counted(len(silent), "configuration")
        yield Caveat(f"What {names} spent is not known.", "Give the table a column `evaluations`.")


_RECORDS = "Each run counts at its last record; a lower migration.interval makes more records."


def _advice(settings: Sequence[Settings]) -> str:
    budgets = set(map(limits_of, settings))
    if len(budgets) != 1:
        return "They were given different budgets." * bool(budgets)
    generations, evaluations, seconds, patience = budgets.pop()
    if patience is not None:
        return "`patience` ends each run in its own time. For equal effort, remove it."
    if evaluations is None:
        equal = "time" if generations is None else "generations"
        return f"For equal effort rather than equal {equal}, make `evaluations` the only budget."
    if generations is not None or seconds is not None:
        return "For equal effort, make `evaluations` the only budget."
    return (
        f"The budget was {evaluations:,}, but a run ends only with a whole generation; "
        "a larger budget makes that matter less."
    )


def version_notes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    counts = Counter(run.versions for run in outcomes if run.versions)
    if len({version for versions in counts for version in versions}) > 1:
        makers = [
            f"{counted(count, 'run')} by {' and then '.join(versions)}"
            for versions, count in sorted(counts.items())
        ]
        mixes: dict[str, set[str]] = defaultdict(set)
        for run in (run for run in outcomes if run.versions):
            mixes[run.configuration].update(run.versions)
        pooled = sum(len(versions) > 1 for versions in mixes.values())
        within = f" Their runs are pooled in {counted(pooled, 'configuration')}." * bool(pooled)
        yield Caveat(
            f"This mixes versions of island-lss, whose searches may differ: {'; '.join(makers)}."
            f"{within} A difference may be due to the version rather than the settings."
        )
