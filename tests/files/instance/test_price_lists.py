"""A forecast and a price list, as buyers and their systems write them."""

import pytest

from island_lss import InputError
from tests.files.instance.conftest import FORECAST, LIST
from tests.support import invoke

WEEKS = "product,selling price,2027-W01,2027-W02,2027-W03|Tea,12,100,0,300"
BREAKS = [{"from_quantity": 100, "unit_price": 5.5}, {"from_quantity": 500, "unit_price": 5}]
STEPPED = {"unit_price": 6, "price_breaks": tuple(BREAKS)}


def terms(part):
    shown = {"product", "supplier", "name", "code", "quoted", "description", "unit"}
    return part.model_dump(exclude_defaults=True, exclude=shown)


@pytest.mark.parametrize(
    "forecast",
    [
        FORECAST,
        "SKU,Description,Price (€),2027-03,2027-01,2027-02|Tea,green,12,300,100,-",
        "item,month,forecast,sales price|Tea,2027-01,100,12|Tea,2027-02,,|Tea,2027-03,300,",
        "product,year,month,demand,price|Tea,2027,3,300,12|Tea,2027,1,100,12|Tea,2027,2,0,12",
        "product,price,2027-01,2027-02,2027-03|,€,pcs,pcs,thousands|Tea,12,100,0,0.3",
        "product,price,unit,2027-01,2027-02,2027-03|Tea,12,pcs,100,0,300",
        "product,unit,2027-01,2027-02,2027-03,price|Tea,thousands,0.1,0,0.3,12",
        "product,reference_price,elasticity,2027-01,2027-02,2027-03|Tea,12,0,100,0,300",
    ],
)
def test_two_tables_imply_a_fixed_price_and_leftovers(load, forecast):
    instance = load(forecast=forecast)
    assert (instance.final_stock_rule, instance.relationship) == ("at_least", "arms_length")
    assert instance.periods == ("2027-01", "2027-02", "2027-03")
    assert terms(instance.products[0]) == {
        "base_demand": (100, 0, 300),
        "price_sensitivity": (0, 0, 0),
        "min_price": 12,
        "max_price": 12,
    }
    assert (instance.suppliers[0].name, terms(instance.offers[0])) == ("A", {"unit_price": 6})


def test_further_tables_and_columns_add_to_the_two(load, caplog):
    instance = load(
        LIST.replace("price", "price,order cost") + ",40|Salt,B,1,",
        "product,on hand,month,qty,price|Tea,9,2027-01,1,12|Tea,9,2027-02,2,13|Mate,,2027-01,3,8",
        incoming="product,due date,quantity|Tea,2027-02-10,5|Tea,2027-02-28,6",
        settings="final_stock_rule,exact",
    )
    tea, mate = instance.products
    assert (tea.initial_stock, tea.incoming, tea.max_price) == (9, (0, 11), (12, 13))
    assert (mate.base_demand, instance.final_stock_rule) == ((3, 0), "exact")
    assert [terms(supplier) for supplier in instance.suppliers] == [{"fixed_order_cost": 40}]
    assert "as 0: Mate in 2027-02" in caplog.text
    assert "the forecast lacks: 'Salt'" in caplog.text


def test_an_amount_for_another_time_becomes_one_for_a_period(load):
    forecast = FORECAST.replace("price", "price,holding cost (€/year)").replace("12", "12,1.8")
    instance = load("product,supplier,price,capacity per month|Tea,A,6,500", forecast)
    assert (instance.products[0].holding_cost, instance.offers[0].capacity) == (0.15, 500)


def test_tables_with_other_names_are_known_by_their_columns(load):
    assert load(None, None, Sheet1=LIST, Sheet2=FORECAST).offers[0].unit_price == 6


OFFERS = {
    "a row a break": ("item,vendor,from qty,cost|Tea,A,500,5|Tea,A,1,6|Tea,A,100,5.5", STEPPED),
    "a minimum a break": (
        "product,supplier,min qty,max qty,price|Tea,A,10,99,6|Tea,A,100,499,5.5|Tea,A,500,,5",
        STEPPED | {"min_quantity": 10},
    ),
    "a column a break": ("product,supplier,1+,100+,500+,900+|Tea,A,6,5.5,5,-", STEPPED),
    "ranges": ("product,supplier,1-99 (€),Price 100-499,≥ 500 pcs|Tea,A,6,5.5,5", STEPPED),
    "bare quantities": ("product,supplier,1,100,500|Tea,A,6,5.5,5", STEPPED),
    "breaks beside a price": ("product,supplier,price,100+,0.5k+|Tea,A,6,5.5,5", STEPPED),
    "a pair of columns a break": (
        "item,supplier,price,Break qty,Break price,Qty 2,Price 2,Qty 3,Price 3"
        "|Tea,A,6,100,5.5,500,5,,",
        STEPPED,
    ),
    "prices at quantities": ("item,vendor,Price @ 1,Price 100,price_500|Tea,A,6,5.5,5", STEPPED),
    "ranges in rows": (
        "Item No,Description,supplier,price break,price,capacity"
        "|1,Tea,A,1-99,6,unlimited|1,Tea,A,100-499,5.5,|1,Tea,A,500+,5,",
        STEPPED,
    ),
    "upper ends": ("product,supplier,up to 99,< 500,over 499|Tea,A,6,5.5,5", STEPPED),
    "numbered tiers": (
        "product,supplier,tier,min qty,price|Tea,A,1,1,6|Tea,A,2,100,5.5|Tea,A,3,500,5",
        STEPPED,
    ),
    "names in the first row": ("item,vendor,qty,price|Tea,A,1,6|,,100,5.5|,,500,5", STEPPED),
    "a price for a lot": ("product,supplier,price (per 250)|Tea,A,1500", {"unit_price": 6}),
    "a row of units": (
        "product,supplier,price,lead time,late rate,MOQ|,,€/100,[weeks],%,-|Tea,A,600,6,2,5",
        {"unit_price": 6, "lead_time": 2, "late_rate": 0.02, "min_quantity": 5},
    ),
    "short titles": (
        "product,supplier,price,OTD %,defects (ppm),LT (days),capacity (annual)"
        "|Tea,A,6,95,500,40,1200",
        {"unit_price": 6, "late_rate": 0.05, "defect_rate": 5e-4, "lead_time": 2, "capacity": 100},
    ),
    "no price for few": (
        'product,supplier,1+,"1,000+"|Tea,A,,5',
        {"unit_price": 5, "min_quantity": 1000},
    ),
    "a column a period": (
        "product,supplier,Jan-27,Feb-27,Mar-27,MOQ|Tea,A,6,,7,5",
        {"unit_price": (6, 6, 7), "capacity": (None, 0, None), "min_quantity": 5},
    ),
    "a row a period": (
        "product,supplier,period,price,capacity|Tea,A,,6,50|Tea,A,2027-02,7,0",
        {"unit_price": (6, 7, 6), "capacity": (50, 0, 50)},
    ),
    "a later price": (
        "product,supplier,price,valid from|Tea,A,6,2026-05-01|Tea,A,7,15/01/2027",
        {"unit_price": (6, 7, 7)},
    ),
    "an expiry": (
        "product,supplier,price,capacity,valid until|Tea,A,6,9,Feb 2027|Tea,A,1,9,2026-12-31",
        {"unit_price": 6, "capacity": (9, 9, 0)},
    ),
    "a price for many": ("product,supplier,price,per|Tea,A,600,100", {"unit_price": 6}),
    "a price basis": ("product,supplier,price,price basis|Tea,A,600,100", {"unit_price": 6}),
    "a unit as a note": ("product,supplier,price,note|Tea,A,600,per 100", {"unit_price": 6}),
    "a price a case": (
        "product,supplier,price per case,units per case,MOQ (cases)|Tea,A,72,12,2",
        {"unit_price": 6, "pack_size": 12, "min_quantity": 24},
    ),
    "Odoo's labels": (
        "Vendor,Product Template,Vendor Product Code,Quantity,Unit,Unit Price,Discount (%),"
        "Currency,Lead Time,Start Date,End Date|A,[T1] Tea,x9,2,Dozens,80,10,EUR,45,,",
        {"unit_price": 6, "min_quantity": 24, "pack_size": 12, "lead_time": 2},
    ),
    "Odoo's names": (
        "id,partner_id/name,product_tmpl_id/name,product_id,min_qty,price,discount,delay,currency_id"
        "|1,A,Tea,,0,6,0,30,USD|2,A,Tea,,100,5.5,0,30,USD|3,A,Tea,,500,10,50,30,USD",
        STEPPED | {"lead_time": 1},
    ),
    "an older Odoo": (
        "id,name,product_tmpl_id,min_qty,price,delay|1,A,Tea,0,6,10",
        {"unit_price": 6, "lead_time": 1},
    ),
    "ERPNext": (
        "ID,Item Code,Item Name,UOM,Packing Unit,Price List,Supplier,Buying,Selling,Currency,Rate,"
        "Valid From,Lead Time in days,Valid Upto|a,T1,Tea,Nos,6,Buying,A,1,0,INR,6,31-12-2026,31,"
        "|b,T1,Tea,Nos,0,Selling,,0,1,INR,12,31-12-2026,0,",
        {"unit_price": 6, "pack_size": 6, "lead_time": 1},
    ),
    "frePPLe": (
        "item,location,supplier,lead time,size minimum,size multiple,size maximum,cost,priority,"
        "effective start,effective end"
        "|Tea,shop,A,35 00:00:00,10,0,90,6,1,1971-01-01 00:00:00,2027-03-01 00:00:00",
        {"unit_price": 6, "min_quantity": 10, "capacity": (None, None, 0), "lead_time": 2},
    ),
    "frePPLe's seconds": (
        "item,supplier,leadtime,sizemultiple,cost|Tea,A,604800,5,6",
        {"unit_price": 6, "pack_size": 5, "lead_time": 1},
    ),
    "InvenTree": (
        "id,part,supplier_id,supplier_name,part_name,SKU,MPN,pack_quantity,quantity,price,"
        "price_currency|1,7,3,A,Tea,x,y,10,1,60,USD|2,7,3,A,Tea,x,y,10,10,55,USD"
        "|3,7,3,A,Tea,x,y,10,50,50,USD",
        STEPPED | {"pack_size": 10, "min_quantity": 10},
    ),
}


@pytest.mark.parametrize("form", OFFERS)
def test_a_price_list_as_people_export_it(load, form):
    (offer,) = load(OFFERS[form][0]).offers
    assert (offer.product, offer.supplier, terms(offer)) == ("Tea", "A", OFFERS[form][1])


def test_bids_have_a_column_for_each_supplier(load, caplog):
    bids = "Item,Qty,Acme,Borel price,Borel MOQ,Cy,Lowest|Tea,400,$6.00,5.5,50,No bid,5.5"
    offers = {offer.supplier: terms(offer) for offer in load(bids).offers}
    assert offers == {"Acme": {"unit_price": 6}, "Borel": {"unit_price": 5.5, "min_quantity": 50}}
    assert "as suppliers: Acme and Borel" in caplog.text


def test_a_firm_may_be_named_like_a_summary(load):
    offers = load("product,Best Foods,High Street Ltd,Best bid,Target,Line|Tea,6,5,5,4,1").offers
    assert [offer.supplier for offer in offers] == ["Best Foods", "High Street Ltd"]


@pytest.mark.parametrize(
    ("forecast", "title", "cell", "periods"),
    [
        (WEEKS, "lead time (days)", "14", 2),
        (WEEKS, "lead_time_days", "8", 2),
        (WEEKS, "Lead time", "3 weeks", 3),
        (WEEKS, "Lead time in working days", "10", 2),
        (WEEKS, "lead_time", "1", 1),
        (WEEKS, "Lead time", "2-3 weeks", 3),
        (FORECAST, "lead time [wks]", "4", 1),
        (FORECAST, "lead time", "2 months", 2),
        ("product,price,Plan 2027-01,Plan 2027-02|Tea,1,2,3", "lead time", "60 days", 2),
        ("product,price,Nov,Dec|Tea,1,2,3", "lead time (days)", "60", 2),
        ("product,week,demand,price|Tea,1,2,3|Tea,2,2,3", "lead time", "7 d", 1),
        ("product,price,28/12/26,11/01/27|Tea,1,2,3", "lead time", "15 days", 2),
    ],
)
def test_a_lead_time_is_rounded_up_to_periods(load, forecast, title, cell, periods):
    instance = load(f"product,supplier,price,{title}|Tea,A,6,{cell}", forecast)
    assert instance.offers[0].lead_time == periods


def test_a_setting_gives_the_length_of_periods_whose_names_do_not(load):
    tables = "product,supplier,price,lead time|Tea,A,6,20 days", "product,price,1,2|Tea,9,1,1"
    with pytest.raises(InputError, match="period_days"):
        load(*tables)
    assert load(*tables, settings="period_days,10").offers[0].lead_time == 2


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([LIST + "|Tea,A,5"], "row 3: 'A' offers 'Tea' twice"),
        ([LIST + "|tea,B,5"], "row 3, column product: .*did you mean 'Tea'"),
        (["product,supplier,price|,,6|Tea,A,6"], "row 2, column product: is empty"),
        ([",EUR,USD|product,Acme,Borel|Tea,6,5"], "row 1: is in USD, but other amounts are in EUR"),
        (["product,supplier,price,Curr.|Tea,A,6,MAD|Tea,B,6,USD"], "in USD, .* in MAD"),
        ([LIST, ",,k units|product,price,Jan|Tea,1,2"], "says 'k units', but not of which"),
        ([LIST, "Demand (x1000)|product,price,Jan|Tea,1,2"], "says 'x1000', but not of which"),
        (["product,supplier,case price,case size|Tea,A,72,12"], "convert the numbers first"),
        (
            ["item,vendor,price,lead time|Tea,A,6,60 days", "item,price,T1 2027,T2 2027|Tea,9,1,1"],
            "names do not tell their length",
        ),
        (["product,price|Tea,6"], "supplier: is missing; .*for bids"),
        (["product,supplier,price,Lead time|Tea,A,6,2"], "days, weeks or periods"),
        (["product,supplier,price,quantity|Tea,A,6,50"], "min_quantity or capacity"),
        (["product,supplier,price,price break|Tea,A,6,5.5"], "min_quantity or capacity"),
        (["product,supplier,price,tier|Tea,A,6,1|Tea,A,5,2"], "tell them apart by from_quantity"),
        (["item,Vendor 1,Price 1,Vendor 2,Price 2|Tea,A,6,B,5"], "Vendor 1: .*a row of its own"),
        (["product,supplier,price (€/t)|Tea,A,6"], "convert the numbers first"),
        (["All prices in USD|" + LIST, "product,price (€),Jan|Tea,1,2"], "in USD, .* in EUR"),
        (["product,supplier,price,discount|Tea,A,6,5"], "write 5%"),
        (["product,supplier,price,pack|Tea,A,6,2.5"], "row 2, column pack: .*integer"),
        (["product,supplier,1+,100+|Tea,A,6,-5"], r"row 2, column 100\+: should be greater"),
        (["product,supplier,price,currency|Tea,A,6,EUR|Tea,B,6,CHF"], "in CHF, .* in EUR"),
        (["product,supplier,price,uom|Tea,A,6,kg|Tea,B,6,lb"], "row 3: counts 'Tea' in lb"),
        (["product,supplier,price,valid to|Tea,A,6,01/02/2027"], "day or the month first"),
        (["product,supplier,price,valid to|Tea,A,6,soon"], "neither a date nor a period"),
        (
            ["product,supplier,price,valid to|Tea,A,6,2027-01-31", "product,price,Jan|Tea,1,2"],
            "holds dates, but the periods have none",
        ),
        ([LIST, "product,price,Jan|Tea,1e20,5"], "row 2, column price: should be less"),
        (["product,supplier,price,moq|Tea,A,6,-1"], "row 2, column moq: should be greater"),
        ([LIST, "product,Jan|Tea,5"], "product Tea: has no selling price"),
        ([LIST, "product,price,on order,Jan,Feb|Tea,9,5,1,1"], "say when it is due"),
    ],
)
def test_what_is_in_doubt_is_refused_once_with_its_fix(load, tables, message):
    with pytest.raises(InputError, match=message) as caught:
        load(*tables)
    assert len(str(caught.value).splitlines()) == 1


def test_the_buyers_starter_is_checked_with_its_terms(tmp_path):
    invoke("init", tmp_path, "--buyer")
    facts = invoke("check", tmp_path / "instance.xlsx", "--format", "csv").stdout.splitlines()
    assert {"fixed_price,3 of 3 products", "price_breaks,7 of 7 offers"} <= set(facts)
    offers = invoke("check", tmp_path / "instance.xlsx", "--offers", "--format", "csv").stdout
    assert 'Green tea,Borel,6.1,"500+: 5.8, 1500+: 5.5",300,50,1,unlimited' in offers
