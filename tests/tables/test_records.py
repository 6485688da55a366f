import datetime
import zipfile

import openpyxl
import pytest

from island_lss import InputError
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column
from island_lss.tables.records import Table
from island_lss.tables.table_sets import read_table_file

COLUMNS = [
    Column("name", "text", required=True),
    Column("unit_price", "price", required=True),
    Column("late_rate", "rate"),
]
CLEAN = "name,unit_price,late_rate\nCafé,1234.5,0.02\n0001,7,\n"
ROWS = [("Café", 1234.5, 0.02), ("0001", 7, None)]


def read(path):
    findings = Findings()
    table = Table(read_table_file(path), COLUMNS, findings)
    rows = [
        (table.text(row, "name"), table.number(row, "unit_price"), table.number(row, "late_rate"))
        for row in table.rows
    ]
    findings.raise_any()
    return rows


@pytest.fixture
def read_text(tmp_path):
    def write_and_read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read(tmp_path / "t.csv")

    return write_and_read


@pytest.fixture
def sheet(tmp_path):
    """A sheet with a header, whose `save` returns its path."""
    book = openpyxl.Workbook()
    book.active.append([column.name for column in COLUMNS])
    book.active.save = lambda: book.save(tmp_path / "t.xlsx") or tmp_path / "t.xlsx"
    return book.active


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_gives_the_same_rows(read_text, encoding):
    assert read_text(CLEAN, encoding) == ROWS


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Müller & Söhne Größe", "cp1252"),
        ("Conceição Açúcar", "cp1252"),
        ("Łódź Spółka", "cp1250"),
        ("Северный завод", "cp1251"),
        ("Фирма Ромашка", "cp1251"),
        ("北京供应商", "gb18030"),
        ("绿茶", "gb18030"),
        ("咖啡 Café", "gb18030"),
        ("台北貿易", "cp950"),
        ("서울상사", "cp949"),
        ("Ελαιόλαδο", "cp1253"),
        ("Příbram", "cp1250"),
        ("Crème fraîche", "cp1252"),
        ("Müller Café", "cp850"),
        ("株式会社やまだ", "cp932"),
    ],
)
def test_a_code_page_is_recognised_and_named(read_text, caplog, name, encoding):
    assert read_text(f"name,unit_price\n{name},1", encoding) == [(name, 1, None)]
    assert f"read as {encoding}" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "name;unit_price;late_rate\rCafé;1.234,5;0,02\r0001;7;\r",
        "sep=|\r\nname|unit_price|late_rate\r\nCafé|1 234,50 €|2 %\r\n0001|EUR 7|",
        "name\tunit_price\tlate_rate\nCafe\u0301\t1'234.5\t2e-2\n0001\t7.0\t",
        ' Name , UNIT PRICE ($), Late-Rate\n Café , "$1,234.50", 2%\n0001, \uff17,',
        "name,unit_price,late rate (%)\nCafé,1234.5,2\n0001,7,",
        "Prices, terms, rates, and more\n\nname;unitPrice;late_rate\n;;\nCafé;1234,5;,02\n0001;7;",
        "Note,late_rate,unit_price,name,# late\na;b,0.02,1234.5,Café,1\nc;d,,7,0001,",
        "name,unit_price,late_rate\nCafé,1234.5,0.02,\n0001,7,,\n,,,",
        "name,unit_price (kEUR),late_rate (ppm)\nCafé,1.2345,20000\n0001,0.007,",
        "name,unit price per 100,late_rate,unit\nCafé,123450,2,%\n0001,700,,",
        "name,unit_price,,late_rate\nCafé,123450,cents,20‰\n0001,7,EUR,",
        "name,unit_price,unit_price unit,late_rate\nCafé,12345,10 pcs,0.02\n0001,7,each,",
        "name,currency,unit_price,late_rate\nCafé,CAD,$1.2345k,0.02\n0001,cad,7,",
        CLEAN + "Total,1241.5,0.02",
    ],
)
def test_a_table_as_people_save_it_gives_the_same_rows(read_text, text):
    assert read_text(text) == ROWS


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ('name,unit_price,late_rate\nA,"1,234",0.5', 1234),
        ("name;unit_price;late_rate\nA;1,234;0,5", 1.234),
        ("name;unit_price;late_rate\nA;1.234;0,5", 1234),
        ("name;unit_price\nA;0,234", 0.234),
        ("name,unit_price\nA,1.234", 1.234),
        ('name,unit_price\nA,"1,23,456"', 123456),
    ],
)
def test_other_numbers_settle_a_separator(read_text, text, price):
    assert read_text(text)[0][1] == price


def test_a_row_called_total_that_is_no_sum_is_data(read_text):
    assert read_text(CLEAN + "Total,9,")[-1] == ("Total", 9, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,unit_price\nA,"1,234"', "row 2, column unit_price: '1,234' may mean 1234 or 1.234"),
        ("name;unit_price\n1,5;1.234", "may mean 1234 or 1.234"),
        ("name;unit_price\nA;1,234\nB;1.5\nC;1,5", "may mean"),
        ("name,unit_price\nA,Not provided", "'Not provided' is not a number"),
        ("name,unit_price\nA,nan", "not a number"),
        ("name,unit_price\nA,1 2", "not a number"),
        ("name,unit_price\nA,1e999", "too large"),
        ("name,unit_price\nA,5%", "cannot be in %"),
        ("name,unit_price\nA,$5\nB,5 €", "row 3.*other amounts are in \\$"),
        ("name,unit_price\nA,", "is empty"),
        ("name,unit_price,late_rate %\nA,1,0.5", "fraction or a percentage"),
        ("name,unit_price,late_rat\nA,1,0", "row 1, column late_rat.*did you mean 'late_rate'"),
        ("name,unit price (list)\nA,1", "did you mean 'unit_price'"),
        ("name,unit price (per year)\nA,1", "cannot be in years"),
        ("name,unit price (€)\nA,$1", "is in \\$, but also marked as in EUR"),
        ("name,unit_price,Währung\nA,1,USD\nB,1,GBP", "row 3.*in GBP, but other amounts are in"),
        ("name,unit_price,unit\nA,1,thousand", "or per 1000"),
        ("Prices per 100\nname,unit_price\nA,1", "row 1: says 'per 100'"),
        ("name,unit_price\nA,1/10", "not a number"),
        ("name,unit_price\nA,10³", "not a number"),
        ("name,unit_price,late_rate\nA,1,200,", "row 2: has 4 cells"),
        ("name,unit_price,late_rate\nA,1,000", "row 2: is 1,000 one number"),
        ("name,unit_price,note\nA,1,200", "row 2: is 1,200 one number"),
        ("name,unit_price,,\nA,6,50,", "row 2: is 6,50 one number"),
        ("name,unit_price,origin\nA,1,200\nB,7,Peru", "row 2: is 1,200 one number"),
        ("name,unit_price,weight\nA,1,200\nB,7", "row 2: is 1,200 one number"),
        ("name,unit_price,Unit Price\nA,1,2", "repeats the column"),
        ("name,unit_price,late_rate\nA,1,0\nB,1,000,", "row 3: has 4 cells"),
        ('name,unit_price\n"A,1\nB,2', "row 2: not valid CSV"),
        ("name\nA", "column unit_price: is missing"),
        ("", "column name: is missing"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(read_text, text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read_text(text)


def test_many_problems_of_one_kind_are_summed_up(read_text):
    with pytest.raises(InputError, match="column unit_price: and 995 more like these") as caught:
        read_text("name,unit_price" + "".join(f"\nA,x{number}" for number in range(1000)))
    assert len(str(caught.value).splitlines()) == 6


def test_ignored_columns_and_short_rows_are_named(read_text, caplog):
    read_text("name,unit_price,Remarks,,late_rate\nA,1,x,y")
    assert "'Remarks', 4 (no title)" in caplog.text
    assert "row 2 has 4 of 5" in caplog.text


def test_cells_are_read_as_the_sheet_shows_them(sheet):
    sheet["C1"] = "late rate (%)"
    sheet.append([1, 5, 0.02])
    sheet.append([datetime.date(2026, 3, 1), "1.234,5"])
    sheet["A2"].number_format, sheet["C2"].number_format = "0000", "0%"
    sheet.merge_cells("C2:C3")
    assert read(sheet.save()) == [("0001", 5, 0.02), ("2026-03-01", 1234.5, 0.02)]


@pytest.mark.parametrize(
    ("column", "value", "shown_as", "meant"),
    [
        ("C", 0.2, '0.0"%"', 0.002),
        ("C", 0.2, "0.0\\ \\%", 0.002),
        ("C", 0.2, "0.0%;[Red]-0.0%", 0.2),
        ("B", 250, '#,##0" k€"', 250_000),
        ("B", 250_000, '#,##0,"k"', 250_000),
        ("B", 650, '0.00" €/100"', 6.5),
        ("B", 6.5, '[$-409]0.00E+00"*"', 6.5),
    ],
)
def test_a_scale_in_a_cells_format_counts(sheet, column, value, shown_as, meant):
    sheet.append(["A", 1, 0])
    sheet[f"{column}2"] = value
    sheet[f"{column}2"].number_format = shown_as
    assert read(sheet.save())[0]["ABC".index(column)] == meant


def test_an_unknown_unit_in_a_cells_format_is_named(sheet, caplog):
    sheet.append(["A", 72])
    sheet["B2"].number_format = '0.00 "€/dozen"'
    assert read(sheet.save()) == [("A", 72, None)]
    assert "unknown unit: '€/dozen' in unit_price" in caplog.text


@pytest.mark.parametrize(
    "other", ['"$"#,##0.00', "#,##0.00\\ [$€-407]", '_-[$CHF]* 0_-;"-"??', '0 "lei"', '0.0"p"']
)
def test_two_currencies_in_cells_formats_are_refused(sheet, other):
    for row, shown_as in enumerate(["[$£-809]0.00", "0.00\\ _€", other], start=2):
        sheet.append(["A", 5])
        sheet[f"B{row}"].number_format = shown_as
    with pytest.raises(
        InputError, match=r"^[^\n]*row 4.*but other amounts are in GBP; convert it$"
    ):
        read(sheet.save())


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=1/50", "formula with no saved value"),
        ("#DIV/0!", "holds the error"),
        (True, "not a number"),
        (datetime.date(2026, 1, 2), "not a number"),
    ],
)
def test_a_cell_without_a_number_is_never_taken_as_empty(sheet, cell, message):
    sheet.append(["A", 5, cell])
    with pytest.raises(InputError, match=f"sheet Sheet, row 2, column late_rate: .*{message}"):
        read(sheet.save())


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(sheet):
    path = sheet.save()
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(100_000_001))
    with pytest.raises(InputError, match="limit of 100 MB"):
        read(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [("t.xlsx", "not a readable workbook"), ("t.xls", "save it as .xlsx"), ("t.csv", "as text")],
)
def test_a_file_of_another_kind_is_refused(tmp_path, name, message):
    (tmp_path / name).write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)
