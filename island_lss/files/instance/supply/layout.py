"""Finding out how a price list is laid out: long, or a column a break, period or supplier."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from island_lss.files.instance.supply import titles as known
from island_lss.files.instance.supply.titles import Heading
from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import WIDE, Column, fold, nearly, spellings
from island_lss.tables.locating import TOTALS, find_header
from island_lss.tables.numbers import parse_number
from island_lss.tables.periods.labels import shape
from island_lss.tables.periods.matching import match_periods
from island_lss.tables.records import Table
from island_lss.text import some_of

_KINDS = {column.name: column.kind for column in known.TERMS}
# What a table of bids holds beside the bids.
_NO_BIDDER = re.compile(
    rf"\b(?:{'|'.join(TOTALS)}|median|lowest|highest|estimated?|savings?|extended|extension|amount"
    r"|quantity|qty|volume|demand|weight|no|nr|pos|rank|year|size|code|number)\b"
    # A firm may be called Best Foods.
    r"|\b(?:min|max|mean|low|high|best|budget|target|current|line)\b"
    r"(?! (?!(?:bid|price|quote|offer|cost|unit|value|rate|spend|supplier|vendor|item|order))\w\w)"
)
_NUMBERED_SUPPLIER = re.compile(r"(?:supplier|vendor|bidder)(?:name)?(?:\d+|[a-z])(?:name)?")
_AS_BIDS = "for bids, put each supplier's name in the header, as in 'Acme price' and 'Acme MOQ'"


class PriceList:
    def __init__(
        self, grid: Grid, findings: Findings, periods: list[str], suppliers: Collection[str]
    ) -> None:
        """`suppliers` is empty if no table lists them."""
        self._periods, self._suppliers = periods, suppliers
        header, _ = find_header(grid, known.COLUMNS)
        titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
        self.system = known.system_of(titles)
        self._bids = not spellings(known.SUPPLIER_KEYS).keys() & map(fold, titles)
        older = known.ODOO_VENDOR if self._bids and self.system == "Odoo" else []
        self._supplier_keys = [*known.SUPPLIER_KEYS, *older]
        self._priced = bool(spellings(known.TERMS[:1]).keys() & map(fold, titles))
        self._scattered = ""  # a title such as "Supplier 1", with names below it
        self.headings: dict[str, Heading] = {}  # of the wide columns, by their names in the table
        # Only what is there is asked for, so that no other name for a product counts as a slip.
        present = set(map(fold, titles))
        every = (*known.COLUMNS, *older)
        wanted = [c for c in every if c.kind != "text" or present & spellings([c]).keys()]
        wanted += [c for c in known.COLUMNS if c.name.startswith("valid") and c not in wanted]
        self.table = Table(grid, wanted, findings, self._wide_columns)
        self.product_key = self.supplier_key = ""
        for name in self.table.columns.keys() & set(known.UNMODELLED):
            if any(cell_text(self.table.cell(row, name)).strip("0.,: ") for row in self.table.rows):
                findings.remark(grid.source, "ignoring terms that the model lacks", repr(name))

    def choose_keys(self, products: Collection[str], *, priced: bool) -> bool:
        """Settle which columns name the product and the supplier; False if the table is no use."""
        table, lacking = self.table, {}
        if self._scattered:
            fix = "give each offer a row of its own, with the columns product, supplier and price"
            table.findings.add(table.place(name=self._scattered), f"holds suppliers' names; {fix}")
            return False
        self.product_key = self._key(known.PRODUCT_KEYS, products)
        self.supplier_key = self._key(self._supplier_keys, self._suppliers)
        bidders = {heading.supplier: None for heading in self.headings.values() if heading.supplier}
        fields = {*table.columns, *(heading.field for heading in self.headings.values())}
        if not self.product_key:
            lacking["product"] = "add this column"
        if not (self.supplier_key or bidders):
            lacking["supplier"] = f"add this column or, {_AS_BIDS}"
        elif priced and "unit_price" not in fields:
            lacking["unit_price"] = "add this column, or one for each price break such as 100+"
        explained = " ".join(table.findings.problems.values())
        for name, fix in lacking.items():
            if f"did you mean {name!r}" not in explained:
                table.findings.add(table.place(name=name), f"is missing; {fix}")
        if bidders and not self._suppliers:
            warn(table.grid.source, f"taking these columns as suppliers: {some_of(bidders, 20)}")
        return not lacking

    def count(self) -> int:
        """At least how many offers there are."""
        keys = self.product_key, self.supplier_key
        return len({tuple(self.table.cell(row, key) for key in keys) for row in self.table.rows})

    def _key(self, candidates: list[Column], names: Collection[str]) -> str:
        """The column with the most known names; failing that, one of names rather than ids."""

        def merit(key: str) -> tuple[int, bool, bool]:
            texts = {cell_text(self.table.cell(row, key)) for row in self.table.rows}
            matches = sum(any(name in names for name in spelled(text)) for text in texts)
            return matches, not all(map(str.isdecimal, texts - {""})), texts != {""}

        keys = [column.name for column in candidates if column.name in self.table.columns]
        return max(keys, key=merit, default="")

    def _wide_columns(self, cells: Mapping[str, list[Cell]]) -> dict[str, Column]:
        split = {title: known.split_field(title, self._periods) for title in cells}
        rests = [rest for _, rest in split.values()]
        periods = match_periods(rests, self._periods)
        # Bare numbers are quantities, unless all of them name periods.
        counts = {int(rest) for rest in rests if rest.isdecimal() and len(rest) < 12}
        bare = any(rest.isdecimal() and rest not in periods for rest in rests)
        bare = bare and not {1, 2} <= counts  # or are mere numbering
        pairs = {title: half for title in cells if (half := known.paired(title))}
        halves = Counter(half.pair for half in set(pairs.values()))
        columns, above = {}, 0.0
        for title, (field, rest) in split.items():
            heading = Heading(field or "unit_price")
            step = known.step_of(rest, bare=bare and (bool(field) or not self._priced))
            if end := known.end_of(rest):
                step, above = above, end
            if self._bids and _NUMBERED_SUPPLIER.fullmatch(fold(title)) and _words(cells[title]):
                self._scattered = self._scattered or title
                columns[title] = Column(WIDE + title, "ignored")
                continue
            if title in pairs and halves[pairs[title].pair] == 2:
                heading = pairs[title]
            elif pairs.get(title) == Heading("from_quantity", pair="#"):  # a lone "break"
                if not _numbering(cells[title]):
                    columns[title] = Column("quantity", "whole")
                continue
            elif rest in periods and not (bare and step is not None):
                heading = heading._replace(period=periods[rest])
            elif step is not None and heading.field == "unit_price" and not self._is_date(rest):
                heading = heading._replace(step=step)
            elif self._bids and self._is_bidder(rest, cells[title], named=bool(field)):
                name, _, last = rest.rpartition(" ")
                step = known.step_of(last, bare=False)
                heading = heading._replace(supplier=rest if step is None else name, step=step)
            else:
                continue
            columns[title] = Column(WIDE + title, _KINDS[heading.field])
            self.headings[WIDE + title] = heading
        return columns

    def _is_date(self, text: str) -> bool:
        """2027-03 is no range of quantities."""
        ends = re.fullmatch(r"(\d+)-(\d+)", text)
        return bool(ends and int(ends[1]) > int(ends[2]))

    def _is_bidder(self, name: str, below: list[Cell], *, named: bool) -> bool:
        if self._suppliers:
            return name in self._suppliers or name.rpartition(" ")[0] in self._suppliers
        if self._priced or _NO_BIDDER.search(name.casefold().replace("_", " ")):
            return False
        if shape(name) in {shape(period) for period in self._periods} - {""}:
            return False
        if not named and nearly(name, ["unitprice", "capacity", "leadtime", "packsize"]):
            return False
        return any(parse_number(cell_text(cell)).readings for cell in below)


def _words(cells: list[Cell]) -> bool:
    """Whether these are names, and not prices or refusals to bid."""
    texts = {cell_text(cell) for cell in cells}
    priced = any(parse_number(text).readings for text in texts)
    return not priced and not all(known.NO_BID.fullmatch(fold(text)) for text in texts)


def _numbering(cells: list[Cell]) -> bool:
    """Tiers 1, 2 and 3 are no quantities."""
    texts = {cell_text(cell) for cell in cells} - {"0"}
    return len(texts) > 1 and texts == {str(number + 1) for number in range(len(texts))}


def spelled(name: str) -> Iterator[str]:
    """A product's name and, from Odoo's "[CODE] Name", its code and its bare name."""
    yield name
    if parts := re.fullmatch(r"\[(.+?)\] (.+)", name):
        yield from parts.groups()
