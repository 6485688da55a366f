"""Notes on what makes a comparison unfair: unequal spending, and mixed releases."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from island_lss.config.settings import limits_of
from island_lss.config.sweep import Cell
from island_lss.statistics.comparison import Results
from island_lss.statistics.run_scores import Outcome
from island_lss.text import counted, listed

UNEQUAL = 1.05  # the ratio of median evaluations that is worth a note


def spending_notes(results: Results, cells: Sequence[Cell]) -> Iterator[str]:
    """From what the runs spent, which no setting foretells: repairs and local search count too."""
    spending = results.spending
    ratios = {
        instance: max(medians) / max(1, min(medians))
        for instance, spent in spending.items()
        for medians in [[median(counts) for counts in spent.values()]]
    }
    if unequal := [instance for instance, ratio in ratios.items() if ratio > UNEQUAL]:
        instance = max(unequal, key=ratios.__getitem__)
        spent = spending[instance]
        least, *_, most = sorted(spent, key=lambda label: median(spent[label]))
        counts = [count for runs in spent.values() for count in runs]
        others = f" So it is on {counted(len(unequal) - 1, 'more instance')}." * (len(unequal) > 1)
        yield (
            f"Spending was unequal: runs on {instance} spent {min(counts):,} to {max(counts):,} "
            f"evaluations, with a median of {median(spent[least]):,.0f} for {least} and "
            f"{median(spent[most]):,.0f} for {most}.{others} {_advice(cells)}".strip()
        )
    told = {label for spent in spending.values() for label in spent}
    if told and (silent := [label for label in results.configurations if label not in told]):
        names = listed(silent) if len(silent) <= 3 else counted(len(silent), "configuration")
        yield f"What {names} spent is not known; give the table a column `evaluations`."


def _advice(cells: Sequence[Cell]) -> str:
    budgets = {limits_of(cell.settings) for cell in cells}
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
        yield (
            f"This mixes versions of island-lss, whose searches may differ: {'; '.join(makers)}."
            f"{within} A difference may be due to the version rather than the settings."
        )
