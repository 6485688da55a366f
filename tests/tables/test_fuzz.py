"""Seeded inputs of every kind give the right value or a refusal, and never another error."""

import random
from decimal import Decimal

from island_lss import InputError, load_instance
from island_lss.tables.cells import Grid
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column
from island_lss.tables.numbers import parse_number
from island_lss.tables.periods.matching import match_periods, read_dates
from island_lss.tables.periods.timeline import read_timeline
from island_lss.tables.records import Table
from island_lss.tables.units.parsing import format_unit

_NUMBERS = "0 1 2 7 12 13 27 31 53 100 000 2027 9999 46391 202701 1e5 1e400"
_WORDS = "Jan Dec Q W FY week days k per EUR kg 1+ 100+ price from_quantity period demand"
PIECES = [
    *f"{_NUMBERS} {_WORDS} - + . , ; / : ' ( ) % € # @".split(),
    *(" ", '"', "\t", "²", "٣", "ß", "İ", "9" * 30, "nan", "2027-02", "00:00:00", "[", "]", "\\"),
]
# The decimal mark, the mark between thousands, and the delimiter.
LOCALES = [(".", ",", ","), (",", ".", ";"), (",", " ", ";"), (".", "'", ";"), (".", "", "\t")]
SCALES = {"{}": 1, "€{}": 1, "{} EUR": 1, "{}k": 1000, "{} k€": 1000, "€{}m": 10**6}


def junk(rng):
    return "".join(rng.choices(PIECES, k=rng.randint(1, 5)))


def written(value, mark, gap):
    return f"{value:,f}".translate({ord(","): gap, ord("."): mark})


def test_a_number_in_any_locale_is_read_rightly_or_refused():
    rng, read = random.Random(1), 0
    for _ in range(1500):
        (mark, gap, delimiter), (form, scale) = rng.choice(LOCALES), rng.choice([*SCALES.items()])
        values = [Decimal(rng.randrange(10 ** rng.randint(1, 8))).scaleb(-rng.randint(0, 4))]
        values += [Decimal(rng.randrange(9999)).scaleb(-rng.randint(0, 3))] * rng.randint(0, 1)
        rows = [["cost"], *([form.format(written(value, mark, gap))] for value in values)]
        findings = Findings()
        table = Table(
            Grid("t", dict(enumerate(rows, 1)), delimiter), [Column("cost", "money")], findings
        )
        got = [table.number(row, "cost") for row in table.rows]
        assert all("may mean" in problem for problem in findings.problems.values()), rows
        if not findings.problems:
            assert got == [float(value * scale) for value in values], rows
            read += 1
    assert read > 1300


def test_junk_is_no_error_for_the_parsers_of_numbers_formats_and_periods():
    rng = random.Random(2)
    for _ in range(3000):
        assert all(value.is_finite() for value in parse_number(junk(rng)).readings.values())
        assert format_unit(junk(rng))[1] > 0
        form = rng.choice(["{}", "{}-{}", "{}/{}/{}", "W{} {}", "Q{}-{}", "{} Jan {}", junk(rng)])
        labels = list(
            {form.format(*rng.choices(PIECES[:16], k=3)) for _ in range(rng.randint(1, 4))}
        )
        timeline = read_timeline(labels, rng.choice(["", "week", "month", "quarter"]))
        assert sorted(timeline.order or labels) == sorted(labels)
        assert all(len(at.starts or labels) == len(labels) for at in timeline.calendars)
        assert set(match_periods(labels[:1], labels[1:], within=True).values()) <= set(labels[1:])
        assert all(way.keys() == set(labels) for way in read_dates(labels))


TABLES = {
    "settings": "setting,value,unit|initial_budget,9,kEUR|period_days,30,",
    "forecast": "product,selling price,unit,2027-01,2027-02,incoming 2027-02"
    "|A,9,pcs,10,0,5|B,8,,7,3,",
    "offers": "product,supplier,from_quantity,price,pack,lead time (days),valid_to,capacity,"
    "discount|A,S,1,5,2,10,2027-01-20,80,|A,S,50,4,2,10,2027-01-20,,2%|B,T,1,3,,0,,,",
    "suppliers": "supplier,on_time_rate,total_capacity|S,90%,|T,,70",
    "price_breaks": "product,supplier,from_quantity,unit_price|B,T,20,2.5",
    "offer_periods": "product,supplier,period,unit_price,capacity|B,T,2027-02,3.5,40",
    "supplier_periods": "supplier,period,total_capacity|S,2027-01,90",
}
OTHERS = {
    "forecast": "product,period,reference_price,demand,elasticity,max_price"
    "|A,2027-01,9,10,2,20|A,2027-02,9,5,0,|B,2027-01,8,7,1,|B,2027-02,8,0,1,",
    "offers": "item,S,T,S moq,T 100+,currency|A,5,no bid,4,,EUR|B,4,3,,2,EUR",
}


def test_damaged_tables_give_an_instance_or_a_refusal_that_names_a_file(tmp_path):
    rng, refused = random.Random(3), 0
    for trial in range(500):
        texts = TABLES | {name: text for name, text in OTHERS.items() if rng.random() < 0.4}
        tables = {name: [row.split(",") for row in text.split("|")] for name, text in texts.items()}
        for _ in range(rng.randint(1, 3) if trial > 9 else 0):
            rows = tables[rng.choice([*tables, "offers", "offers", "forecast"])]
            row, other = rng.choice(rows), rng.choice(rng.choice(list(tables.values())))
            at = rng.randrange(len(row) or 1)
            edits = [
                [],
                [""],
                [junk(rng)],
                rng.choices(PIECES),
                other[-1:],
                other[:2],
                ["-1"],
                ["0"],
            ]
            row[at : at + 1] = rng.choice(edits)
            rows += [list(rng.choice(rows))] * (rng.random() < 0.1)
        for name, rows in tables.items():
            (tmp_path / f"{name}.csv").write_text("\n".join(map(",".join, rows)), "utf-8")
        try:
            load_instance(tmp_path)
        except InputError as error:
            assert trial > 9
            assert all(line.startswith(str(tmp_path)) for line in str(error).splitlines()), tables
            refused += 1
    assert 250 < refused < 490
