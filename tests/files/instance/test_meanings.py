"""Nothing that could change a plan is dropped or merged on a guess."""

import csv
import random

import openpyxl
import pytest

from island_lss import InputError, load_instance
from tests.files.instance.conftest import FORECAST, LIST
from tests.support import invoke


def terms(instance, *fields):
    return [tuple(getattr(offer, field) for field in fields) for offer in instance.offers]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("offers", "product,supplier,price,Surcharge|Tea,A,6,0.5"),
        ("offers", "product,supplier,price,Rabatt|Tea,A,6,5%"),
        ("offers", 'product,supplier,price,"Freight, EUR"|Tea,A,6,yes'),
        ("offers", "product,supplier,price,Gesperrt|Tea,A,6,ja"),
        ("offers", "product,supplier,price,Status|Tea,A,6,B7"),
        ("offers", "product,supplier,price,Lifecycle|Tea,A,6,Active|Tea,B,5,Obsolete"),
        ("offers", "product,supplier,price,Unit size|Tea,A,6,750"),
        ("offers", "product,supplier,price,Updated price|Tea,A,6,7"),
        ("rules", "measure,at most,Location|orders,5,North"),
        ("offers", "product,A,B,B freight|Tea,6,5,2"),
        ("offers", "product,supplier,price,late rat|Tea,A,6,0.1"),
        ("forecast", "product,price,Backorders,2027-01|Tea,12,40,100"),
        ("suppliers", "supplier,Import duty|A,4%"),
        ("stock", "product,on hand,Reserved|Tea,40,10"),
        ("incoming", "product,qty,due,Revised date|Tea,5,2027-01-01,2027-03-01"),
    ],
)
def test_a_column_that_could_matter_is_asked_about_and_the_row_given_settles_it(load, table, text):
    with pytest.raises(InputError, match=r"the table columns \(table,column,means\): ") as caught:
        load(**{table: text})
    row = str(caught.value).rpartition("): ")[2]
    assert next(csv.reader([row]))[1] in text
    assert load(**{table: text}, columns=f"table,column,means|{row}").offers


def test_columns_that_plainly_do_not_matter_stop_nothing(load, caplog):
    instance = load(
        "product,supplier,price,EAN,Weight,Last price,Rank,Finish,Duty"
        "|Tea,A,6,4000000000017,2,9,1,raw,0",
        "Product ID,EAN13,Unit cost,price,Reorder point,Sales 2026,2027-01,Last year"
        "|Tea,4000000000017,5,12,9,8,1,7",
        suppliers="supplier,Phone,VAT number,Payment terms,State|A,555 0100,DE1,30 days,CA",
    )
    assert (instance.periods, terms(instance, "unit_price")) == (("2027-01",), [(6,)])
    assert "'Reorder point', 'Sales 2026', 'Last year'" in caplog.text


def test_the_table_columns_gives_any_title_a_meaning(load, caplog):
    rows = "Price list,Ware,product|Price list.csv,Firma,supplier|offers,Preis (EUR/100),unit_price"
    rows += (
        "|,Frist,lead_time (weeks)|offers,price,ignore|forecast,Lager,initial_stock|stock,X,ignore"
    )
    offers = "Ware,Firma,Preis (EUR/100),price,Frist|Tea,A,600,1,6"
    forecast = "product,price,Lager,2027-01,2027-02,2027-03|Tea,12,7,1,1,1"
    instance = load(offers, forecast, columns=f"table,column,means|{rows}")
    assert terms(instance, "supplier", "unit_price", "lead_time") == [("A", 6, 2)]
    assert (instance.products[0].initial_stock, "settles nothing" in caplog.text) == (7, True)
    with pytest.raises(InputError, match=r"row 5, column means: .*did you mean 'lead_time'"):
        load(offers, forecast, columns=f"table,column,means|{rows}".replace("d_time", "d_tim"))


def test_check_shows_how_it_read_each_column(load, tmp_path):
    offers = "SKU,Vendor,Price per 100,Currency,Lead time (weeks),Note|Tea,A,500,GBP,6,x"
    load(offers, exchange_rates="currency,rate|GBP,1.2")
    lines = invoke("check", tmp_path, "--columns", "--format", "csv").stdout.splitlines()
    assert {
        "forecast.csv,2027-01 ... 2027-03,demand by period,100,100",
        "Price list.csv,SKU,product,Tea,",
        "Price list.csv,Price per 100,unit_price,500,6",
        "Price list.csv,Lead time (weeks),lead_time,6,2",
        "Price list.csv,Note,ignored,x,",
    } <= set(lines)
    assert all(word in invoke("check", tmp_path).stdout for word in ("read as", tmp_path.name))


GOODS = {
    "a pack on the first row is for all": ("qty,price,pack|1,6,12|120,5,", [(6, 1, 0, 12)]),
    "a reel is not loose": (
        "qty,price,pack|1,6,|50,5,|300,4,300",
        [(6, 1, 0, 1), (4, 0, 300, 300)],
    ),
    "loose and boxed": ("price,pack|5,12|6,", [(5, 0, 0, 12), (6, 0, 0, 1)]),
    "two codes": ("vendor sku,qty,price|x,1,6|,9,5|y,1,7", [(6, 1, 0, 1), (7, 0, 0, 1)]),
    "two plants": ("plant,moq,price|N,10,6|S,50,5", [(6, 0, 10, 1), (5, 0, 50, 1)]),
    "an unknown mark": ("finish,moq,price|raw,10,6|oiled,50,5", [(6, 0, 10, 1), (5, 0, 50, 1)]),
    "a remark is no mark": ("note,moq,price|few,10,6|many,50,5", [(6, 1, 10, 1)]),
    "air and sea": ("moq,price,lead_time|10,6,0|50,5,2", [(6, 0, 10, 1), (5, 0, 50, 1)]),
    "no price": ("moq,price|10,6|5000,POA", [(6, 0, 10, 1)]),
    "not for sale": ("price,status|6,Active|5,Obsolete", [(6, 0, 0, 1)]),
    "a new price alone": (
        "offer,moq,pack,price,valid from|p,10,5,6,|q,,,7,2027-02-01",
        [((6, 7, 7), 0, 10, 5)],
    ),
    "a new minimum": ("moq,price,valid from|10,6,|50,7,2027-02-01", [(6, 0, 10, 1), (7, 0, 50, 1)]),
    "new breaks": (
        "qty,price,valid from|1,6,|20,5,|1,7,2027-02-01|30,6,2027-02-01",
        [(6, 1, 0, 1), (7, 1, 0, 1)],
    ),
}


@pytest.mark.parametrize("kind", GOODS)
def test_rows_are_breaks_only_where_they_agree_in_all_else(load, kind):
    instance = load("product,supplier," + GOODS[kind][0].replace("|", "|Tea,A,"))
    found = terms(instance, "unit_price", "price_breaks", "min_quantity", "pack_size")
    assert [(price, len(steps), *rest) for price, steps, *rest in found] == GOODS[kind][1]


def test_every_price_that_can_be_had_was_quoted_for_that_quantity_and_month(load):
    """Under Odoo's rule, an order costs the lowest price of the rows that it reaches."""
    rng = random.Random(1)
    for _ in range(25):
        rows = [
            (rng.choice([2, 10, 50]), rng.randint(3, 9), *sorted(rng.choices([1, 2, 3], k=2)))
            for _ in range(rng.randint(1, 5))
        ]
        text = "".join(f"|A,Tea,{q},{price},2027-0{a}-01,2027-0{b}-20" for q, price, a, b in rows)
        offers = load("partner_id,product_tmpl_id,min_qty,price,date_start,date_end" + text).offers
        for month, units in ((m, u) for m in (1, 2, 3) for u in (1, 2, 20, 50)):
            quoted = [price for q, price, a, b in rows if q <= units and a <= month <= b]
            had = [
                min(
                    [
                        first,
                        *(at.unit_price for at in offer.price_breaks if at.from_quantity <= units),
                    ]
                )
                for offer in offers
                for first, most in [[_at(offer.unit_price, month), _at(offer.capacity, month)]]
                if most != 0 and units >= offer.min_quantity
            ]
            assert had == sorted(quoted)[:1], rows


def _at(value, month):
    return value[month - 1] if isinstance(value, tuple) else value


def test_currencies_come_from_a_cell_a_column_or_the_supplier(load):
    instance = load(
        "product,supplier,price,currency|Tea,A,10,|Tea,B,10,USD|Tea,C,$10,|Tea,D,£10,|Tea,E,10,",
        suppliers="supplier,currency,order cost|A,GBP,100|B,,|C,AUD,|D,,|E,,100",
        price_breaks="product,supplier,from_quantity,unit_price|Tea,B,50,5",
        exchange_rates="currency,rate|EUR,1|GBP,1.2|USD,0.9|AUD,0.6",
    )
    assert terms(instance, "unit_price") == [(12,), (9,), (6,), (12,), (10,)]
    assert (instance.currency, instance.offers[1].price_breaks[0].unit_price) == ("EUR", 4.5)
    assert [row.fixed_order_cost for row in instance.suppliers] == [120, 0, 0, 0, 100]


def test_a_cells_format_gives_its_currency(tmp_path):
    book = openpyxl.Workbook()
    tables = {"forecast": FORECAST, "offers": LIST, "exchange rates": "currency,rate|GBP,1.5"}
    for name, text in tables.items():
        sheet = book.create_sheet(name)
        for row in text.split("|"):
            sheet.append([int(cell) if cell.isdecimal() else cell for cell in row.split(",")])
    book["offers"]["C2"].number_format = "[$£-809]0.00"
    book.save(tmp_path / "i.xlsx")
    assert terms(load_instance(tmp_path / "i.xlsx"), "unit_price") == [(9,)]


@pytest.mark.parametrize(
    ("prices", "rates", "message"),
    [
        ("USD 5|Tea,B,A$4", "", "in AUD, but other amounts are in USD.*AUD,RATE"),
        ("AUD 5|Tea,B,$4", "", r"in \$, but other amounts are in AUD"),
        ("USD 5|Tea,B,AUD 4", "USD,0.9", "in AUD, which has no rate"),
        ("5|Tea,B,$4", "EUR,1|USD,0.9|AUD,0.6", r"in \$"),
        ("5", "USD,0", "should be above 0"),
        ("5", "USD,0.9|US$,0.8", "has the rate 0.9"),
    ],
)
def test_a_currency_without_a_rate_is_refused(load, prices, rates, message):
    with pytest.raises(InputError, match=message):
        load(LIST.replace("6", prices), exchange_rates=rates and f"currency,rate|{rates}")


def test_open_orders_as_a_system_lists_them(load, caplog):
    rows = (
        "PO,Item,Order date,Order qty,Received qty,Unit price,Due date,ETA,Status"
        "|1,Tea,2026-10-01,40,10,5,2026-12-28,,Open|2,Tea,2026-12-01,7,,5,2027-01-05,2027-02-03,Open"
        "|3,Tea,2026-12-01,100,0,5,2027-02-25,,Confirmed|4,Tea,2026-12-01,9,0,5,2027-04-01,,Open"
        "|5,Salt,2026-12-01,9,0,5,2027-02-01,,Open|6,Tea,2026-12-01,9,0,5,2027-02-01,,Cancelled"
    )
    assert load(**{"open orders": rows}).products[0].incoming == (30, 7, 100)
    assert all(word in caplog.text for word in ("overdue", "late in a", "after the plan", "'Salt'"))


def test_weeks_named_by_their_last_day_begin_six_days_before(load):
    forecast = "product,price,week ending,qty|Tea,9,2027-01-10,1|Tea,9,2027-01-17,1"
    incoming = "product,open qty,due|Tea,5,2027-01-11|Tea,3,2027-01-04"
    assert load(forecast=forecast, incoming=incoming).products[0].incoming == (3, 5)


def test_stock_is_added_up_over_its_places(load):
    stock = (
        "Product name,SKU,Actual Qty,UOM,Value|[Tea] Leaf,,2,Dozen,9|Leaf,Tea,6,Nos,9|Salt,,1,,9"
    )
    assert load(stock=stock).products[0].initial_stock == 30


def test_holding_cost_as_a_share_and_safety_stock_in_days(load):
    forecast = (
        "product,price,holding cost,safety stock (days),on hand,2027-W01,2027-W02,2027-W03"
        "|Tea,12,26% a year,10,900,70,140,350"
    )
    tea = load(LIST + "|Tea,B,7", forecast).products[0]
    assert tea.holding_cost == pytest.approx(6 * 0.26 * 7 / 365.25)
    assert (tea.safety_stock, tea.final_stock) == ((140 + 150, 500, 500), 500)
    with pytest.raises(InputError, match="for what time"):
        load(forecast=forecast.replace(" a year", ""))
    yearly = forecast.replace(" a year", "").replace("holding cost", "Annual holding rate")
    assert load(forecast=yearly).products[0].holding_cost == tea.holding_cost


def test_a_buyers_safety_stock_is_kept_to_the_end_and_restored_as_soon_as_it_can_be(load, caplog):
    forecast = "product,price,on hand,safety stock,1,2,3,4|Tea,12,110,50,100,0,20,10"
    instance = load("product,supplier,price,lead_time,capacity|Tea,A,6,1,25", forecast)
    tea = instance.products[0]
    assert (tea.safety_stock, tea.final_stock, instance.late_goods) == (
        (10, 35, 40, 50),
        50,
        "paid",
    )
    assert "Tea has 10 of 50 in 1" in caplog.text
    tea = load(forecast=forecast.replace("on hand", "final stock").replace("110", "0")).products[0]
    assert (tea.safety_stock, tea.final_stock) == (50, 0)


def test_names_spelt_twice_are_pointed_out(load, caplog):
    forecast = "product,price,Jan|007,9,1|A-01,9,1|Tea,9,1|TEA,9,1"
    instance = load("product,supplier,price|7,Bo Ltd.,1|Tea,BO  LTD,2|A-1,Cy,3", forecast)
    assert terms(instance, "product", "supplier") == [("007", "Bo Ltd."), ("Tea", "Bo Ltd.")]
    for both in ("7 to 007", "'BO  LTD' and 'Bo Ltd.'", "'A-1' (it has 'A-01')", "'Tea' and 'TEA'"):
        assert both in caplog.text


def test_what_is_only_shown_is_no_part_of_an_instances_identity(load):
    plain = load(settings="late_goods,free").identity()
    forecast = FORECAST.replace("product", "product,name,unit,groups").replace(
        "Tea", "Tea,Sencha,pcs,x"
    )
    offers = "product,supplier,price,currency,vendor sku,Supplier code|Tea,A,6,EUR,A-7,S01"
    instance = load(offers, forecast, settings="late_goods,paid")
    assert (instance.products[0].description, instance.offers[0].code) == ("Sencha", "A-7")
    assert (instance.offers[0].quoted.supplier_id, instance.identity()) == ("S01", plain)
