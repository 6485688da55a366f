"""Tables of indicator values, and which way each of their indicators points."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from island_lss.errors import InputError
from island_lss.files.result_tables import UNNAMED, TabledValue, read_directions
from island_lss.statistics.comparison import Results, RunScore
from island_lss.statistics.indicators import INDICATORS, Indicator
from island_lss.text import listed
from island_lss.validation import suggestion

# Whether higher is better, for the names on which the field agrees.
CUSTOMARY = {
    **{name: indicator.maximize for name, indicator in INDICATORS.items()},
    **dict.fromkeys(("ep", "gd", "gd+", "igd", "igd+", "nhv", "sp", "spread", "gspread"), False),
    "hv": True,
}


def tabled_results(
    tables: Mapping[Path, Sequence[TabledValue]],
    picked: Sequence[str],
    maximize: bool,
    directions: Path | None,
) -> Results:
    """Each indicator is compared on its own. `picked` names some; none means all."""
    names = list(dict.fromkeys(row.indicator for rows in tables.values() for row in rows))
    for name in picked:
        if names == [UNNAMED] != [name]:
            raise InputError("this table holds one value a run; drop --indicator and --time")
        if name not in names:
            raise InputError(f"the table has no indicator {name!r}; {suggestion(name, names)}")
    higher, notes = _directions(list(picked or names), maximize, directions)
    indicators = {name: _indicator(name, value) for name, value in higher.items()}
    runs = list(_scores(tables, indicators))
    configurations: dict[str, dict[str, object]] = {run.configuration: {} for run in runs}
    return Results(list(indicators.values()), configurations, runs, notes=notes)


def _directions(
    names: Sequence[str], maximize: bool, path: Path | None
) -> tuple[dict[str, bool], list[str]]:
    if maximize and (path or len(names) > 1):
        raise InputError(
            "--maximize is for a table of one indicator; for several, give --directions alone, "
            "a table with the columns indicator and maximize"
        )
    if maximize:
        return {names[0]: True}, []
    given = {name.casefold(): way for name, way in (read_directions(path) if path else {}).items()}
    known = CUSTOMARY | given
    unknown = [name for name in names if name.casefold() not in known]
    if unknown and len(names) == 1 and not path:
        return {names[0]: False}, ["Lower values count as better; if higher are, add --maximize."]
    if unknown:
        fix = f"add a row for each to {path}"
        fix = fix if path else "give --directions, a table with the columns indicator and maximize"
        which = listed([repr(name) for name in unknown[:10]])
        raise InputError(f"it is not known whether higher or lower is better in {which}; {fix}")
    higher = {name: known[name.casefold()] for name in names}
    assumed = [name for name in names if name.casefold() not in given]
    ways = [
        f"{word} is better in {listed(some)}"
        for word, way in (("higher", True), ("lower", False))
        if (some := [name for name in assumed if higher[name] == way])
    ]
    note = f"By their names, {', and '.join(ways)}. If not, give --directions."
    return higher, [note] * bool(ways)


def _indicator(name: str, maximize: bool) -> Indicator:
    plain = Indicator(name, "Value" if name == UNNAMED else name, maximize)
    return INDICATORS.get(name, plain)._replace(maximize=maximize)


def _scores(
    tables: Mapping[Path, Sequence[TabledValue]], indicators: Mapping[str, Indicator]
) -> Iterator[RunScore]:
    """Rows without a replication are numbered."""
    counts, seen = Counter[object](), dict[object, Path]()
    for path, rows in tables.items():
        for row in (row for row in rows if row.indicator in indicators):
            counts[row[:3]] += 1
            if row.replication is not None and seen.setdefault(row[:4], path) != path:
                raise InputError(
                    f"{seen[row[:4]]} and {path} both hold replication {row.replication} of "
                    f"{row.configuration} on {row.instance}; remove or renumber one"
                )
            number = counts[row[:3]] if row.replication is None else row.replication
            value = indicators[row.indicator].worst if row.value is None else row.value
            yield RunScore(*row[:3], number, value, row.feasible, None, row.evaluations)
