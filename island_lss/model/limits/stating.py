"""Stating an instance's limits as rows. A new limit is one more call of `_Sheet.limit` here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model import limits as form
from island_lss.model.arrays import Floats, Indices, Mask, Table, table
from island_lss.model.caps import Caps
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import by_period
from island_lss.model.limits import KINDS, Limits
from island_lss.model.rules import in_scope, members

AT_MOST, AT_LEAST = 1, -1
_AXES = ("product", "supplier", "period")
_SHIPMENT = ("supplier", "period")


class _Measure(NamedTuple):
    of: int = form.UNITS
    counted: tuple[str, ...] = ()  # it is how many of these get any order
    weights: Floats | None = None  # [offer]


class _Sums(NamedTuple):
    """A measure within each of some groups of cells."""

    tallies: Indices
    groups: Indices  # of each tally, rising
    form: int


_UNITS, _SPEND = _Measure(), _Measure(form.SPEND)
_BUILT_IN = {
    "units": _UNITS,
    "spend": _SPEND,
    "suppliers": _Measure(counted=("supplier",)),
    "orders": _Measure(counted=_SHIPMENT),
}


def limits_of(instance: Instance, offers: Table, caps: Caps) -> Limits:
    periods, sellers = len(instance.period_names), offers["supplier"]
    sheet = _Sheet(offers, len(instance.suppliers), periods)
    sheet.store(np.inf if instance.storage_capacity is None else instance.storage_capacity)

    most = np.array([by_period(row.total_capacity, periods) for row in instance.suppliers])[sellers]
    sheet.limit("total_capacity", _UNITS, np.isfinite(most), _SHIPMENT, AT_MOST, most)
    least = np.array([[row.min_order_value] * periods for row in instance.suppliers])[sellers]
    sheet.limit("min_order_value", _SPEND, least > 0, _SHIPMENT, AT_LEAST, least, if_used=True)
    names = members(instance.products), members(instance.suppliers)
    for index, rule in enumerate(instance.rules):
        goods = np.isin(offers["product"], list(in_scope(rule.products, names[0])))
        sold = np.isin(sellers, list(in_scope(rule.suppliers, names[1])))
        _state_rule(sheet, instance, index, goods, sold)
    everything = np.full(most.shape, True)
    for name, bad, cap in zip(caps._fields, (form.INCONSISTENT, form.DEFECTIVE), caps, strict=True):
        if cap.limit < np.inf:
            whole = (_UNITS, everything) if cap.is_rate else None
            sheet.limit(f"max_{name}", _Measure(bad), everything, (), AT_MOST, cap.limit, whole)
    return sheet.finished()


def _state_rule(sheet: "_Sheet", instance: Instance, index: int, goods: Mask, sold: Mask) -> None:
    """`goods` and `sold` are the offers of its products, and of its suppliers."""
    rule = instance.rules[index]
    measure = _BUILT_IN.get(rule.measure) or _Measure(
        weights=np.array([offer.measures.get(rule.measure, 0.0) for offer in instance.offers])
    )
    numbers = 1 + np.arange(sheet.periods)
    from_anyone = goods[:, None] & np.isin(numbers, rule.periods or numbers)
    scope, whole = from_anyone & sold[:, None], (measure, from_anyone) if rule.share else None
    if rule.at_most is not None:
        sheet.limit("rule", measure, scope, rule.each, AT_MOST, rule.at_most, whole, rule=index)
    if rule.at_least:
        least = AT_LEAST, rule.at_least, whole
        sheet.limit("rule", measure, scope, rule.each, *least, if_used=rule.if_used, rule=index)


class _Sheet:
    """Collects blocks of rows, terms, tallies and entries."""

    def __init__(self, offers: Table, suppliers: int, periods: int) -> None:
        self._offers, self._suppliers, self.periods = offers, suppliers, periods
        self._rows: list[Table] = []
        self._terms: list[Table] = []
        self._measures: list[Indices] = []
        self._entries: list[Table] = [table(0, "weight", "tally cell")]

    def store(self, capacity: float) -> None:
        periods = np.arange(self.periods)
        self._measures.append(np.full(self.periods, form.SPACE))
        rows = self._new_rows("storage", AT_MOST, np.full(self.periods, capacity), period=periods)
        self._add_terms(rows, periods, _Sums(periods, periods, form.AMOUNT), 1.0)

    def limit(
        self,
        kind: str,
        measure: _Measure,
        scope: Mask,
        each: Sequence[str],
        sign: int,
        limit: ArrayLike,
        share_of: tuple[_Measure, Mask] | None = None,
        *,
        if_used: bool = False,
        rule: int = -1,
    ) -> None:
        """A row for each group of the cells in scope. `scope` and `limit` are [offer, period]."""
        cells = np.flatnonzero(scope)
        groups, first = np.unique(self._keys(cells, each), return_index=True)
        places = {axis: self._places(cells[first])[axis] for axis in each}
        limits = np.broadcast_to(limit, scope.shape).flat[cells[first]]
        rows = self._new_rows(kind, sign, limits, rule=rule, share=bool(share_of), **places)
        self._add_terms(rows, groups, self._sums(measure, cells, each), sign)
        if if_used:
            used = self._sums(_UNITS, cells, each)._replace(form=form.CONDITION)
            self._add_terms(rows, groups, used, 0.0)
        if share_of:
            across = [axis for axis in each if axis != "supplier"]
            whole = self._sums(share_of[0], np.flatnonzero(share_of[1]), across)
            weight = -sign * float(np.max(limit))
            self._add_terms(rows, self._keys(cells[first], across), whole, weight, of_whole=True)

    def finished(self) -> Limits:
        rows, terms, entries = map(np.concatenate, (self._rows, self._terms, self._entries))
        terms = terms[np.argsort(terms["row"], kind="stable")]
        entries = entries[np.argsort(entries["tally"], kind="stable")]
        measures = np.concatenate(self._measures)
        tallies = table(len(measures), "", "measure first_entry end_entry first_term end_term")
        tallies["measure"] = measures
        for owners, owned, name in (
            (rows, terms["row"], "term"),
            (tallies, terms["tally"], "term"),
            (tallies, entries["tally"], "entry"),
        ):
            starts = _starts(owned, len(owners))
            owners[f"first_{name}"], owners[f"end_{name}"] = starts[:-1], starts[1:]
        by_tally = terms[np.argsort(terms["tally"], kind="stable")]
        by_cell = entries[np.argsort(entries["cell"], kind="stable")]
        cell_starts = _starts(entries["cell"], len(self._offers) * self.periods)
        return Limits(rows, terms, tallies, entries, by_tally, by_cell, cell_starts)

    def _new_rows(self, kind: str, sign: int, limits: Floats, **fields: ArrayLike) -> Indices:
        integers = "kind sign share rule product supplier period first_term end_term"
        rows, before = table(len(limits), "limit room", integers), sum(map(len, self._rows))
        given = {"kind": list(KINDS).index(kind), "sign": sign, "limit": limits}
        for field, values in (dict.fromkeys(("rule", *_AXES), -1) | given | fields).items():
            rows[field] = values
        rows["room"] = np.where(rows["share"], 0.0, sign * limits)
        self._rows.append(rows)
        return before + np.arange(len(rows))

    def _sums(self, measure: _Measure, cells: Indices, each: Sequence[str]) -> _Sums:
        keys = self._keys(cells, [*each, *measure.counted])
        _, first, tally = np.unique(keys, return_index=True, return_inverse=True)
        before, entries = sum(map(len, self._measures)), table(len(cells), "weight", "tally cell")
        entries["tally"], entries["cell"] = before + tally, cells
        entries["weight"] = 1 if measure.weights is None else measure.weights[cells // self.periods]
        self._entries.append(entries[entries["weight"] > 0])
        self._measures.append(np.full(len(first), measure.of))
        groups = self._keys(cells[first], each)
        order = np.argsort(groups, kind="stable")
        return _Sums(before + order, groups[order], form.COUNT if measure.counted else form.AMOUNT)

    def _add_terms(
        self, rows: Indices, groups: Indices, sums: _Sums, weight: float, of_whole: bool = False
    ) -> None:
        """Give each row the tallies of its group."""
        first = np.searchsorted(sums.groups, groups)
        counts = np.searchsorted(sums.groups, groups, "right") - first
        picked = np.repeat(first - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        terms = table(len(picked), "weight", "row tally form of_whole")
        terms["row"], terms["tally"] = np.repeat(rows, counts), sums.tallies[picked]
        terms["weight"], terms["form"], terms["of_whole"] = weight, sums.form, of_whole
        self._terms.append(terms)

    def _places(self, cells: Indices) -> dict[str, Indices]:
        offers, period = np.divmod(cells, self.periods)
        return {axis: self._offers[axis][offers] for axis in _AXES[:2]} | {"period": period}

    def _keys(self, cells: Indices, axes: Sequence[str]) -> Indices:
        """Equal for cells that agree on these axes."""
        places = self._places(cells)
        product, supplier, period = (places[axis] * (axis in axes) for axis in _AXES)
        return np.asarray((product * self._suppliers + supplier) * self.periods + period)


def _starts(owner_of: Indices, owners: int) -> Indices:
    return np.concatenate([[0], np.bincount(owner_of, minlength=owners).cumsum()])
