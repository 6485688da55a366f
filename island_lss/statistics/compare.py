"""`compare`: from a campaign, run stores or a table of results to a comparison."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from island_lss.config.sweep import Cell, cells_of, unequal_budgets
from island_lss.errors import InputError
from island_lss.files.result_tables import read_results
from island_lss.statistics.comparison import Comparison, Results, RunScore
from island_lss.statistics.indicators import INDICATORS, ON_REQUEST, Indicator
from island_lss.statistics.inference import infer
from island_lss.statistics.run_scores import Outcome, score
from island_lss.store.backends import Location
from island_lss.store.campaign import CampaignStore, Standing, is_campaign, open_campaign
from island_lss.store.run.reader import Run, open_run
from island_lss.validation import suggestion

UNEQUAL = 1.1  # the ratio of evaluations that is worth a note


def compare(
    *sources: Location,
    indicators: Sequence[str] | None = None,
    time: bool = False,
    maximize: bool = False,
) -> Comparison:
    """RunScore runs and test which configuration is better, as docs/statistics.md describes.

    `sources` is one campaign store, several finished run stores, or one table of any tool's
    results, whose lower values are better unless `maximize`. `indicators` picks some by name,
    and `time` adds the running time. Without it the same runs always give the same comparison.
    """
    if not sources:
        raise InputError("give a campaign, some run stores or a table of results")
    if len(sources) == 1 and _is_table(sources[0]):
        if indicators or time:
            raise InputError("a table holds one value a run; drop --indicator and --time")
        return infer(_table(Path(sources[0]), maximize))
    if len(sources) > 1 and (whole := [s for s in sources if _is_table(s) or is_campaign(s)]):
        raise InputError(
            f"{whole[0]} is compared on its own; only run stores can be given together"
        )
    if maximize:
        raise InputError("--maximize is for a table; the indicators of runs know their direction")
    chosen = _indicators(indicators, time)
    if is_campaign(sources[0]):
        return infer(_campaign(open_campaign(sources[0]), chosen))
    return infer(_runs([open_run(source) for source in sources], chosen))


def _is_table(source: Location) -> bool:
    path = Path(source)
    return path.is_file() or (path.suffix.lower() in (".csv", ".xlsx") and not path.is_dir())


def _indicators(names: Sequence[str] | None, time: bool) -> list[Indicator]:
    names = [names] if isinstance(names, str) else names
    names = [*(names or (name for name in INDICATORS if name not in ON_REQUEST)), *["time"] * time]
    for name in names:
        if name not in INDICATORS:
            raise InputError(f"unknown indicator {name!r}; {suggestion(name, INDICATORS)}")
    return [INDICATORS[name] for name in dict.fromkeys(names)]


def _table(path: Path, maximize: bool) -> Results:
    indicator = Indicator("value", "Value", maximize)
    runs = [
        RunScore(
            "value",
            *row[:3],
            indicator.worst if row.value is None else row.value,
            row.value is not None,
        )
        for row in read_results(path)
    ]
    notes = [] if maximize else ["Lower values count as better; if higher are, add --maximize."]
    configurations: dict[str, dict[str, object]] = {run.configuration: {} for run in runs}
    return Results([indicator], configurations, runs, notes=notes)


def _outcome(standing: Standing) -> tuple[str, Outcome | None]:
    trial, state, run, _ = standing
    if run is None or state != "finished":
        return state, None
    place = (*trial.cell.place, trial.replication)
    return state, Outcome(*place, trial.name, run.objectives(), run.seconds, run.evaluations)


def _campaign(store: CampaignStore, indicators: Sequence[Indicator]) -> Results:
    found = list(store.overlapped(_outcome, store.standings()))
    states = Counter(state for state, _ in found)
    outcomes = [outcome for _, outcome in found if outcome]
    if not outcomes:
        raise InputError(f"{store.backend.name} has no finished run yet; resume it with `campaign`")
    notes = []
    if missing := states.total() - len(outcomes):
        notes.append(
            f"{missing:,} of {states.total():,} runs are left out: {states['failed']:,} failed "
            f"and {missing - states['failed']:,} are unfinished. Run `campaign` again."
        )
    configurations = {cell.configuration: cell.swept for cell in store.cells()}
    return score(
        outcomes, configurations, indicators, notes + _unfairness(list(store.cells()), outcomes)
    )


def _runs(runs: Sequence[Run], indicators: Sequence[Indicator]) -> Results:
    """Runs that differ in their seed alone are replications of one configuration."""
    for run in runs:
        if not run.finished:
            raise InputError(f"{run.store} is unfinished; resume it with `run`, or leave it out")
    cells = cells_of([(run.instance, run.settings) for run in runs])
    places = [cell.place for cell in cells]
    outcomes, counts, seen = [], Counter[tuple[str, str]](), dict[object, str]()
    for index in sorted(range(len(runs)), key=lambda i: (places[i], runs[i].settings.seed)):
        run, place = runs[index], places[index]
        if twin := seen.get((place, run.settings.seed)):
            raise InputError(
                f"{twin} and {run.store} are the same run, which would count twice; "
                "leave one out, or give each its own seed"
            )
        seen[place, run.settings.seed] = run.store
        counts[place] += 1
        outcomes.append(
            Outcome(
                *place, counts[place], run.store, run.objectives(), run.seconds, run.evaluations
            )
        )
    configurations = dict(sorted({cell.configuration: cell.swept for cell in cells}.items()))
    return score(outcomes, configurations, indicators, _unfairness(cells, outcomes))


def _unfairness(cells: Sequence[Cell], outcomes: Sequence[Outcome]) -> list[str]:
    """Repairs count as evaluations, so generations of one size can still cost unequal amounts."""
    if planned := unequal_budgets(cells):
        return planned
    spent, rivals = defaultdict(list), defaultdict(list)
    for outcome in outcomes:
        spent[outcome.instance, outcome.configuration].append(outcome.evaluations)
    for cell in cells:
        settings = cell.settings
        if cell.place in spent and settings.evaluations is None and settings.time_limit is None:
            rivals[cell.subject.label, settings.generation_limit].append(median(spent[cell.place]))
    for (instance, _), counts in rivals.items():
        if max(counts) > UNEQUAL * min(counts):
            return [
                f"In equally many generations some configurations scored more plans than others "
                f"(medians of {min(counts):,.0f} to {max(counts):,.0f} a run on {instance}). "
                "For equal effort set `evaluations` instead of `generations`."
            ]
    return []
