"""Finding out how a price list is laid out: long, or a column a break, period or supplier."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from island_lss.files.instance import meanings
from island_lss.files.instance.columns import MEASURE
from island_lss.files.instance.known_names import spelled
from island_lss.files.instance.supply import titles as known
from island_lss.files.instance.supply.dialects import KEYS, dialect_of
from island_lss.files.instance.supply.titles import Heading
from island_lss.tables.cells import Cell, Grid, Retitled, as_written, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import WIDE, Column, fold, nearly, spellings, without_unit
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
_AS_TITLED = (*KEYS, "kind", "ask", "warn")
_UNITS = ("currency", "unit")
_NUMBERED_SUPPLIER = re.compile(r"(?:supplier|vendor|bidder)(?:name)?(?:\d+|[a-z])(?:name)?")
_QUALIFIERS = ("standard", "std", "list", "net", "gross", "base", "purchase", "new", "time")
_LAST_WORDS = ("id", "qty", "quantity", "cost", "price", "date", "value")
_AS_BIDS = "for bids, put each supplier's name in the header, as in 'Acme price' and 'Acme MOQ'"


class PriceList:
    def __init__(
        self,
        grid: Grid,
        findings: Findings,
        periods: list[str],
        suppliers: Collection[str],
        measures: Collection[str],
    ) -> None:
        """`suppliers` is empty if no table lists them. `measures` are those that rules name."""
        self._periods, self._suppliers = periods, suppliers
        header, _ = find_header(grid, known.COLUMNS)
        titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
        self.dialect = dialect_of(map(as_written, titles))
        untold = [at for at in titles if not isinstance(at, Retitled) and at[:1] != "#"]
        self.roles = self.dialect.meanings(untold)
        grid = self._translated(grid, header, titles)
        titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
        self.measures = _measures(titles, measures)  # their names, by their columns
        own = [
            Column(title, "ignored" if means in ("ask", "warn") else "text", quiet=True)
            for title, (means, _) in self.roles.items()
            if means in _AS_TITLED
        ]
        self._priced = bool(spellings(known.TERMS[:1]).keys() & map(fold, titles))
        self._bids = not spellings(known.SUPPLIER_KEYS).keys() & map(fold, titles)
        self._bids = self._bids and not self.titled("supplier")
        self._scattered = ""  # a title such as "Supplier 1", with names below it
        self.headings: dict[str, Heading] = {}  # of the wide columns, by their names in the table
        wanted = [*(Column(name, quiet=True) for name in self.measures), *known.COLUMNS, *own]
        self.table = Table(grid, wanted, findings, self._wide_columns)
        self.table.meanings |= {name: MEASURE + self.measures[name] for name in self.measures}
        self.table.meanings |= {name: _in_words(at) for name, at in self.headings.items()}
        self.product_keys: list[str] = []  # a row's variant, if the system has such, comes first
        self.supplier_key = ""
        self.marks: dict[str, int] = {}  # the columns that tell goods apart, by their titles
        self._note_dialect()

    def titled(self, *roles: str) -> list[str]:
        """The system's columns that have any of these meanings."""
        return [title for title, (means, _) in self.roles.items() if means in roles]

    def choose_keys(self, products: Collection[str], *, priced: bool) -> bool:
        """Settle which columns name the product and the supplier; False if the table is no use."""
        table, lacking = self.table, {}
        if self._scattered:
            fix = "give each offer a row of its own, with the columns product, supplier and price"
            table.findings.add(table.place(name=self._scattered), f"holds suppliers' names; {fix}")
            return False
        usual = self._candidates("product", [*known.PRODUCT_KEYS, known.CODE])
        keys = (self._key(self.titled("variant"), products), self._key(usual, products))
        self.product_keys = [key for key in keys if key]
        sellers = self._candidates("supplier", known.SUPPLIER_KEYS)
        self.supplier_key = self._key(sellers, self._suppliers)
        spare = {table.positions[at]: table.title(at) for at in usual if at not in (*keys, "code")}
        for index, title in (spare | table.unread).items():
            if title and meanings.kind_of(title) in ("label", ""):
                self.marks[title] = index
        marks = table.positions.keys() & self.titled("kind")
        self.marks |= {title: table.positions[title] for title in sorted(marks)}
        table.meanings |= dict.fromkeys((*usual, *sellers, *self.titled("variant")), "ignored")
        table.meanings |= dict.fromkeys(self.marks, "tells offers apart") | {"code": "code"}
        table.meanings |= dict.fromkeys(keys, "product") | {self.supplier_key: "supplier"}
        bidders = {heading.supplier: None for heading in self.headings.values() if heading.supplier}
        fields = {*table.columns, *(heading.field for heading in self.headings.values())}
        if not self.product_keys:
            lacking["product"] = "add this column"
        if not (self.supplier_key or bidders):
            lacking["supplier"] = f"add this column or, {_AS_BIDS}"
        elif priced and "unit_price" not in fields:
            lacking["unit_price"] = "add this column, or one for each price break such as 100+"
        explained = " ".join(table.findings.problems.values())
        for name, fix in lacking.items():
            if f"did you mean {name!r}" not in explained:
                table.miss(name, fix)
        if bidders and not self._suppliers:
            warn(table.grid.source, f"taking these columns as suppliers: {some_of(bidders, 20)}")
        return not lacking

    def count(self) -> int:
        """At least how many offers there are."""
        keys = *self.product_keys, self.supplier_key
        return len({tuple(self.table.cell(row, key) for key in keys) for row in self.table.rows})

    def spelled(self, name: str) -> Iterator[str]:
        """A product's name, and its parts if it is a full one such as "[CODE] Name"."""
        yield from spelled(name)
        if self.dialect.full_names:
            yield from name.split(self.dialect.full_names)[:2]

    def _translated(self, grid: Grid, header: int, titles: list[str]) -> Grid:
        """The grid with a system's titles, and its ids of currencies and units, in our words."""
        told = {fold(without_unit(at)[0]) for at in titles if isinstance(at, Retitled)}

        def ours(title: str) -> str:
            means = "kind" if isinstance(title, Retitled) else self.roles.get(title, ("kind",))[0]
            if means == "ignore" or fold(without_unit(means)[0]) in told:
                return meanings.retitle(title, meanings.IGNORE)
            return title if means in _AS_TITLED else meanings.retitle(title, means)

        titles = [*map(ours, titles)]
        for cells in grid.rows.values() if self.dialect.external_ids else ():
            for at in (at for at, title in enumerate(titles[: len(cells)]) if title in _UNITS):
                cells[at] = re.sub(self.dialect.external_ids, "", cell_text(cells[at]))
        return grid._replace(rows=grid.rows | {header: [*titles]}) if self.roles else grid

    def _note_dialect(self) -> None:
        table, system = self.table, self.dialect.name
        for title in table.positions.keys() & self.titled("ask", "warn"):
            means, why = self.roles[title]
            if meanings.says_something(table.cells_under(table.positions[title])):
                if means == "ask":
                    meanings.ask(table, title, f"is not in the model; in {system} {why}")
                else:
                    warn(table.grid.source, f"ignoring {title!r}; in {system} {why}")
        for index in table.unit_columns if system else ():
            if table.titles[index] == "unit" and any(
                cell_text(cell).isdecimal() for cell in table.cells_under(index)
            ):
                meanings.ask(table, table.titles[index], "numbers the units; export their names")
        for field, remark in self.dialect.lacking.items():
            if field not in table.columns:
                warn(table.grid.source, f"is {system}'s, and {remark}")

    def _candidates(self, role: str, usual: list[Column]) -> list[str]:
        table, others = self.table, self.titled("variant", "kind", *{*KEYS} - {role})
        names = [*self.titled(role), *(column.name for column in usual)]
        names = [name for name in names if name in table.columns and name not in others]
        return [role] if isinstance(table.heading(role), Retitled) else names

    def _key(self, candidates: list[str], names: Collection[str]) -> str:
        """The column with the most known names; failing that, one of names rather than ids."""

        def merit(key: str) -> tuple[int, bool, bool]:
            texts = {cell_text(self.table.cell(row, key)) for row in self.table.rows}
            matches = sum(any(name in names for name in self.spelled(text)) for text in texts)
            return matches, not all(map(str.isdecimal, texts - {""})), texts != {""}

        return max((at for at in candidates if at != "code" or merit(at)[0]), key=merit, default="")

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
            elif self._bids and self._is_bidder(rest, cells[title], rests, named=bool(field)):
                name, _, last = rest.rpartition(" ")
                step = known.step_of(last, bare=False)
                heading = heading._replace(supplier=rest if step is None else name, step=step)
            else:
                summary = (
                    _NO_BIDDER.search(rest.casefold()) and rest.rpartition(" ")[0] not in rests
                )
                if self._bids and not self._priced and summary:
                    columns[title] = Column(WIDE + title, "ignored")
                continue
            columns[title] = Column(WIDE + title, _KINDS[heading.field])
            self.headings[WIDE + title] = heading
        return columns

    def _is_date(self, text: str) -> bool:
        """2027-03 is no range of quantities."""
        ends = re.fullmatch(r"(\d+)-(\d+)", text)
        return bool(ends and int(ends[1]) > int(ends[2]))

    def _is_bidder(self, name: str, below: list[Cell], others: list[str], *, named: bool) -> bool:
        if self._suppliers:
            return name in self._suppliers or name.rpartition(" ")[0] in self._suppliers
        if self._priced or _NO_BIDDER.search(name.casefold().replace("_", " ")):
            return False
        # A firm's name has some word that is no term, as Global Freight has and Acme freight not.
        head, _, last = name.rpartition(" ")
        words = [last] if head in others and not named else meanings.words_of(name)
        if "".join(words[-1:]) in _LAST_WORDS or all(
            at in _QUALIFIERS or meanings.kind_of(at) for at in words
        ):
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
    """Tiers 1, 2 and 3, or A and B, are no quantities."""
    texts = {cell_text(cell) for cell in cells} - {"0"}
    if not any(re.search(r"\d", text) for text in texts):
        return bool(texts)
    return len(texts) > 1 and texts == {str(number + 1) for number in range(len(texts))}


def _measures(titles: list[str], named: Collection[str]) -> dict[str, str]:
    by_fold = {fold(name): name for name in reversed(list(named))}
    found = {}
    for title in titles:
        if title.casefold().startswith(MEASURE):
            found[without_unit(title)[0]] = title[len(MEASURE) :].strip()
        elif name := by_fold.get(fold(title)) or by_fold.get(fold(title.partition("(")[0])):
            found[without_unit(title)[0]] = name
    return found


def _in_words(heading: Heading) -> str:
    step = "" if heading.step is None else f" from {heading.step:g}"
    whose = f" of {heading.supplier}" if heading.supplier else ""
    return heading.field + whose + step + " by period" * bool(heading.period)
