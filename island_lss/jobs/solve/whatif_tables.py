"""What `whatif` has found, for people."""

import math
from collections.abc import Iterator, Sequence

from island_lss.jobs.solve.whatif import Outcome, WhatIf
from island_lss.plans.buying.against import Change
from island_lss.tables.cells import Percent, Sheet


def overview(found: WhatIf) -> Sheet:
    """Gaps are rounded up, so that they stay true."""
    header = ["scenario", "profit", "difference", "at_least", "at_most", "gap", "changed_lines"]
    rows = []
    for one in found.scenarios:
        ends = [
            end if math.isfinite(end) else None for end in one.difference_range or [math.inf] * 2
        ]
        gap = (
            Percent(math.ceil(round(1000 * one.gap, 4)) / 1000)
            if one.gap is not None and math.isfinite(one.gap)
            else None
        )
        lines = None if one.difference is None else len(one.lines)
        rows.append([one.name, one.profit, one.difference, *ends, gap, lines, one.status])
    return Sheet([*header, "status"], rows)


def changes_of(outcomes: Sequence[Outcome]) -> Sheet:
    rows = [(one.name, line.kind, *line) for one in outcomes for line in one.lines]
    return Sheet(["scenario", "change", *Change._fields], rows).trimmed("code")


def remarks(found: WhatIf) -> Iterator[str]:
    if any(one.difference_range for one in found.scenarios):
        yield (
            "The difference is in profit, from the base's plan. Between the best plans that there "
            "are, it is proven to lie from “at least” to “at most”; where that range holds 0, "
            "even its sign is not known."
        )
    for one in found.scenarios:
        if one.status == "infeasible":
            yield f"{one.name}: {one.result}"
