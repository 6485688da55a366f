"""Tables on a study's design: the settings' effects, the scenarios, the effort and the scale."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from island_lss.model.problem import OBJECTIVES
from island_lss.statistics.comparison import ALPHA, INTERACTS, Comparison, Sensitivity
from island_lss.statistics.fairness.notes import medians
from island_lss.statistics.indicators import REFERENCE_POINT
from island_lss.statistics.printing.digits import common_format, number, shown
from island_lss.statistics.printing.exhibit import Exhibit
from island_lss.statistics.printing.verdicts import verdict_cell
from island_lss.text import counted, listed

DUELS = "A duel is between two runs that differ in this setting alone; 50% means no effect."
SCENARIO_NOTE = (
    "Of each run's most profitable plan: the median over the runs, and its 95% bootstrap interval."
)
NOISE = " ≈: not significant by a rank-sum test with Holm's adjustment, and may be chance."


def effect_tables(comparison: Comparison, instance: str) -> Iterator[Exhibit]:
    """Over all other settings, and then at each value of one: for the first indicator, and
    wherever that value matters."""
    layers, depends = defaultdict(list), defaultdict[tuple[str, ...], dict[str, None]](dict)
    for row in (row for row in comparison.interactions if row.instance == instance):
        if row.verdict == INTERACTS:
            depends[row.indicator, row.setting][row.other] = None
        if row.verdict == INTERACTS or row.indicator == comparison.indicators[0].name:
            layers[row.indicator, row.setting, f"{row.other}={row.other_value}"].append(row)
    settings = defaultdict(list)
    for effect in (effect for effect in comparison.effects if effect.instance == instance):
        settings[effect.indicator, effect.setting].append(effect)
    rows, inner = (
        [
            [
                *names,
                ", ".join(f"{row.value}: {row.wins:.0%}" for row in own),
                number(own[0].p_holm, 3),
                verdict_cell(own[0].verdict)
                + (f"; depends on {listed([*depends[names]])}" if names in depends else ""),
            ]
            for names, own in groups.items()
        ]
        for groups in (settings, layers)
    )
    tail = ["duels won", "p (Holm)", "verdict"]
    if rows:
        title = f"Effect of each setting on {instance}"
        yield Exhibit(title, ["indicator", "setting", *tail], rows, DUELS)
    if inner:
        title = f"Effects at each value of another setting on {instance}"
        text = f"{DUELS} The test is of whether the two settings interact."
        yield Exhibit(title, ["indicator", "setting", "with", *tail], inner, text)


def scenario_tables(comparison: Comparison) -> Iterator[Exhibit]:
    """One for each instance."""
    instances = defaultdict(list)
    for row in comparison.scenarios:
        instances[row.instance].append(row)
    for instance, own in instances.items():
        # Differences between replications need no more digits than the largest value has.
        forms = {
            name: common_format([max(abs(row.median) for row in found)] if found else [])
            for name in OBJECTIVES
            for found in [[r for r in own if r.objective == name and 2 * r.infeasible < r.runs]]
        }
        rows = []
        for three in zip(own[::3], own[1::3], own[2::3], strict=True):
            first = three[0]
            runs = f"{first.runs}" + f" ({first.infeasible} infeasible)" * bool(first.infeasible)
            profit, *others = (_estimate(row, forms[row.objective]) for row in three)
            change = "" if first.change is None else format(first.change, f"+{forms['profit']}")
            change += " ≈" * (bool(change) and (first.p_holm or 0) > ALPHA)
            rows.append([first.scenario, first.configuration, runs, profit, change, *others])
        header = ["scenario", "configuration", "runs", "profit", "change", *OBJECTIVES[1:]]
        alike = {at for at in (1, 2) if len({row[at] for row in rows}) == 1}
        text = SCENARIO_NOTE + f" Each row has {counted(own[0].runs, 'run')}." * (2 in alike)
        text += NOISE * any(row[4].endswith("≈") for row in rows)
        header, *rows = (
            [x for at, x in enumerate(row) if at not in alike] for row in (header, *rows)
        )
        yield Exhibit(f"Scenarios of {instance}", header, rows, text)


def _estimate(row: Sensitivity, form: str) -> str:
    interval = f" [{shown(row.ci_low, form)}, {shown(row.ci_high, form)}]"
    return shown(row.median, form) + interval * (row.ci_low is not None)


def effort_table(comparison: Comparison, *, timed: bool) -> Exhibit:
    """Times never repeat, so they are shown on request."""
    last = medians(comparison.outcomes, lambda run: run.generation)
    took = medians(comparison.outcomes, lambda run: run.seconds) if timed else {}
    more = {"generations": (last, ",.0f"), "CPU seconds": (took, ",.2f")}
    more = {name: column for name, column in more.items() if column[0]}
    rows = [
        [
            instance,
            label,
            *(f"{pick(run.evaluations or 0 for run in runs):,.0f}" for pick in (median, min, max)),
            *(shown(found.get(instance, {}).get(label), form) for found, form in more.values()),
        ]
        for instance, spent in comparison.spending.items()
        for label, runs in spent.items()
    ]
    header = ["instance", "configuration", "evaluations", "least", "most", *more]
    text = "Medians, and the range of evaluations."
    text += " `--time` adds CPU time." * (not timed and bool(last) and not comparison.within)
    return Exhibit("Evaluations spent by a run", header, rows, text)


def reference_table(comparison: Comparison) -> Exhibit:
    rows = [
        [
            instance,
            *(
                f"{number(round(a, 6))} to {number(round(b, 6))}"
                for a, b in zip(item.best, item.worst, strict=True)
            ),
            f"{len(item.front)} of {item.unthinned}",
        ]
        for instance, item in comparison.references.items()
    ]
    return Exhibit(
        "Normalisation and reference front",
        ["instance", "profit", "inconsistency", "deficiency", "reference plans"],
        rows,
        f"Each range is scaled to 0 to 1; hypervolume is measured from the reference point, "
        f"{REFERENCE_POINT} in each objective.",
    )
