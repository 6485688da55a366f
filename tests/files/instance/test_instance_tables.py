"""Each form is tried as a folder of CSV files and as a workbook."""

import re

import openpyxl
import pytest

from island_lss import InputError, Instance, load_instance

TABLES = {
    "settings": "setting,value|initial_budget,9000|relationship,arms_length",
    "products": "product,holding_cost|Tea,1|0001,",
    "demand": "product,period,base_demand,price_sensitivity"
    "|Tea,Dec,300,4|Tea,Jan,600,8|0001,Dec,90,1|0001,Jan,90,1",
    "suppliers": "supplier|Åke|Bo",
    "offers": "product,supplier,unit_price,capacity,late_rate"
    "|Tea,Åke,20,100,0.02|0001,Åke,30,50,0.02|Tea,Bo,25,80,0.07",
}
OFFER = ("product", "supplier", "unit_price", "capacity", "late_rate")
EXPECTED = Instance(
    initial_budget=9000,
    relationship="arms_length",
    periods=["Dec", "Jan"],
    products=[
        {"name": "Tea", "holding_cost": 1, "base_demand": [300, 600], "price_sensitivity": [4, 8]},
        {"name": "0001", "base_demand": [90, 90], "price_sensitivity": [1, 1]},
    ],
    suppliers=[{"name": "Åke"}, {"name": "Bo"}],
    offers=[
        dict(zip(OFFER, row, strict=True))
        for row in [
            ("Tea", "Åke", 20, 100, 0.02),
            ("0001", "Åke", 30, 50, 0.02),
            ("Tea", "Bo", 25, 80, 0.07),
        ]
    ],
)


def typed(cell):
    """As a spreadsheet stores it."""
    return float(cell) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell) else cell


@pytest.fixture(params=["csv", "xlsx"])
def load(request, tmp_path):
    def write_and_load(changes):
        tables = {name: text for name, text in (TABLES | changes).items() if text is not None}
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"), "utf-8")
            sheet = book.create_sheet(name)
            for line in text.split("|"):
                sheet.append(line.split(";") if ";" in text else [*map(typed, line.split(","))])
        book.save(tmp_path / "i.xlsx")
        return load_instance(tmp_path if request.param == "csv" else tmp_path / "i.xlsx")

    return write_and_load


def changed(name, old, new):
    assert old in TABLES[name]
    return {name: TABLES[name].replace(old, new, 1)}


FORMS = {
    "clean": {},
    "extra tables and any letter case": {
        "Notes": "a,b",
        "offers": None,
        "OFFERS ": TABLES["offers"],
    },
    "settings without a header": {
        "settings": "Our settings|Initial budget (€),9000|Relationship,Arm's length"
        "|Storage capacity,unlimited"
    },
    "no table of suppliers": {"suppliers": None},
    "a unit beside a setting": {
        "settings": "setting,value,unit|initial_budget,9,kEUR|relationship,arms_length,"
    },
    "a scale in a remark": {"settings": "initial_budget,9,in thousands|relationship,arms_length"},
    "a scale in a setting's name": {"settings": "Initial budget (T€),9|relationship,arms_length"},
    "settings across": {"settings": "initial_budget,relationship|9000,arms_length"},
    "settings with notes": {
        "settings": "Note,Value,Key|cash,9000,initial_budget|,arms_length,relationship|Ask Bo,,"
    },
    "a separator settled by another table": {
        "settings": "initial_budget;9.000|relationship;arms_length",
        "products": "name;holding_cost|Tea;1,0|0001;",
    },
    "demand out of order": {
        "demand": "Month,Product,Base demand,Price sensitivity"
        "|Jan,0001,90,1|Jan,Tea,600,8|Dec,Tea,300,4|Dec,0001,90,1"
    },
    "demand with a field and a value": {
        "demand": "product,period,field,value|Tea,Dec,base_demand,300|Tea,Jan,base_demand,600"
        "|Tea,Dec,price_sensitivity,4|Tea,Jan,price_sensitivity,8"
        "|0001,Dec,base_demand,90|0001,Jan,base_demand,90",
        "products": "product,holding_cost,price_sensitivity|Tea,1,|0001,,1",
    },
    "wide demand with a row for each field": {
        "demand": "product,field,Dec,Jan,Total,Notes|Tea,Base demand,300,600,900,busy"
        "|Tea,price_sensitivity,4,8,,|0001,base_demand,90,90,180,|0001,price_sensitivity,1,1,,"
    },
    "wide demand with a column for each field": {
        "demand": "product,base_demand_Dec,Base demand (Jan),Dec price sensitivity,"
        "price_sensitivity Jan|Tea,300,600,4,8|0001,90,90,1,1"
    },
    "wide demand with a table for each field": {
        "demand": None,
        "base_demand": "product,Dec,Jan|Tea,300,600|0001,90,90",
        "Price sensitivity": "product,Dec,Jan|Tea,4,8|0001,1,1",
    },
    "wide demand with an elasticity": {
        "demand": "product,reference_price,elasticity,Dec,Jan|Tea,50,-2,100,200|0001,30,0.5,60,60"
    },
    "both ways to give demand": {
        "demand": "product,period,base_demand,price_sensitivity,reference_price,demand,elasticity"
        "|Tea,Dec,,,50,100,2|Tea,Jan,600,8,,,|0001,Dec,90,1,,,|0001,Jan,90,1,,,"
    },
    "names beside codes": {"suppliers": "Name,Supplier|Åke & Co,Åke|Bo Ltd,\u200bBo\xa0"},
    "rates once a supplier": {
        "suppliers": "supplier,late_rate|Åke,2%|Bo,50%",
        "offers": "product,supplier,price,capacity,late_rate"
        "|Tea,Åke,20,100,|0001,Åke,30,50,|Tea,Bo,25,80,7%",
    },
    "on-time rates": {
        "suppliers": "supplier,On-time rate|Åke,98%|Bo,",
        "offers": "product,supplier,price,capacity,on_time_rate"
        "|Tea,Åke,20,100,|0001,Åke,30,50,|Tea,Bo,25,80,0.93",
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_instance(load, form):
    shown_only = {"products": {"__all__": {"reference_demand"}}, "currency": True}
    assert load(FORMS[form]).model_dump(exclude=shown_only) == EXPECTED.model_dump(
        exclude=shown_only
    )


def test_a_forecast_with_an_elasticity_is_kept_and_may_be_zero(load):
    demand = "product,reference_price,elasticity,Dec,Jan|Tea,50,-2,100,0|0001,30,0.5,60,60"
    tea = load({"demand": demand}).products[0]
    assert (tea.reference_demand, tea.base_demand, tea.max_price) == ((100, 0), (300, 0), None)


def test_a_table_of_periods_sets_their_order(load):
    instance = load({"periods": "period|Jan|Dec"})
    assert (instance.periods, instance.products[0].base_demand) == (("Jan", "Dec"), (600, 300))


WIDE = "product,price_sensitivity,"
REFUSALS = [
    (changed("offers", "0.07", "5"), "row 4, column late_rate: .*for 5% write 0.05"),
    (changed("offers", "25", "Not provided"), "row 4, column unit_price: .*not a number"),
    (changed("offers", "25", "-25"), "row 4, column unit_price: should be greater"),
    (changed("offers", "Tea,Bo", "Tea,Åke"), "row 4: 'Åke' offers 'Tea' twice"),
    (changed("offers", "Tea,Bo", "Tea,bo"), "row 4, column supplier: .*did you mean 'Bo'"),
    (changed("offers", "Tea,Bo", "Tea,"), "row 4, column supplier: is empty"),
    (changed("offers", "capacity", "capacty"), "row 1, column capacty: .*mean 'capacity'"),
    ({"offers": "product,supplier,unit_price,capacity"}, "offers.*: has no offer.*add a row"),
    ({"offers": None}, "table offers: is missing"),
    ({"demand": None}, "table demand: is missing"),
    ({"demand": None, "demnd": TABLES["demand"]}, "demnd.*did you mean 'demand'"),
    ({"settings": None, "setings": TABLES["settings"]}, "setings.*did you mean 'settings'"),
    ({"Offer": TABLES["offers"]}, "second table of offers"),
    ({"suppliers": "supplier|Åke|Bo|Bo"}, "row 4, column supplier: 'Bo' is listed twice"),
    ({"suppliers": "supplier,wrong_rate|Åke,3|Bo,"}, "suppliers.*row 2, column wrong_rate"),
    ({"suppliers": "supplier,wrong_rate|Åke,|Bo,0.95"}, "row 4.*keep the sum below 1"),
    ({"suppliers": "supplier,on_time_rate|Åke,95|Bo,"}, "row 2, column on_time_rate.*95%"),
    ({"suppliers": "supplier,on_time_rate,late_rate|Åke,0.9,0.2|Bo,,"}, "disagrees"),
    (changed("settings", "initial_budget", "budget"), "row 2: unknown setting.*initial_budget"),
    (changed("settings", "9000", "-1"), "row 2, column initial_budget: should be greater"),
    (changed("settings", "9000", "9000|Initial budget,1"), "row 3.*given twice"),
    (changed("settings", "arms_length", "distant"), "row 3.*'partnership' or 'arms_length'"),
    ({"settings": "initial_budget;9.000"}, "may mean 9000 or 9.000"),
    ({"settings": ""}, "settings.*names no setting"),
    ({"settings": "value|9000|arms_length"}, "settings.*names no setting"),
    (changed("offers", "product", "0001,Bo,1,1,0|product"), "row 1: .*above the header"),
    (changed("demand", "|0001,Jan,90,1", ""), "'0001' has no demand in period Jan"),
    (changed("demand", "600,8", "600,"), "row 3.*'Tea' has base_demand in period Jan"),
    (changed("demand", "600", "-1"), "row 3, column base_demand: should be 0 or more"),
    (changed("demand", "600", "lots"), "row 3, column base_demand: .*not a number"),
    (changed("demand", "|Tea", "|Tee,Dec,1,|Tea"), "row 2, column product: .*mean 'Tea'"),
    (changed("demand", "|Tea", "|Tea,Dec,1,|Tea"), "row 3, column base_demand: repeats"),
    ({"demand": WIDE + "Dec,Peak,Jan|Tea,1,2,3,4|0001,1,2,3,4"}, "are all of these periods"),
    ({"demand": WIDE + "Dec,Jan,Febuary|Tea,1,2,3,4|0001,1,2,3,4"}, "demand,Febuary,ignore"),
    ({"demand": WIDE + "1/5/27,2/3/27|Tea,1,2,3|0001,1,2,3"}, "order of the periods.*in doubt"),
    ({"demand": WIDE + "Dec,December|Tea,1,2,3|0001,1,2,3"}, "Dec and December are the same"),
    ({"demand": WIDE + "Nov,Dec,Jan|Tea,1,2,,3|0001,1,2,0,3"}, "'Tea' has .* in period Dec"),
    (changed("demand", "Jan,90,1", "Jan,90,1|0001,Feb,,|Tea,Feb,1,1"), "'0001' has no demand in"),
    (changed("demand", "600,8", "600,0"), "row 3.*'Tea' would sell at any price"),
    ({"suppliers": "supplier,quantity_discount|Åke,5%|Bo,"}, "is an exponent.*price break"),
    ({"settings": "setting,value,unit|initial_budget,9,bags"}, "cannot be in bags"),
    ({"settings": "setting,value,note|initial_budget,9,it is in thousands"}, "row 2: says"),
    ({"settings": "All amounts in kEUR|initial_budget,9"}, "row 1: says 'kEUR'"),
    ({"demand": "product,base_demand,price_sensitivity|Tea,1,2"}, "names no period"),
]


@pytest.mark.parametrize(("changes", "message"), REFUSALS, ids=[case[1] for case in REFUSALS])
def test_one_mistake_gives_one_message_with_its_place(load, changes, message):
    with pytest.raises(InputError, match=message) as caught:
        load(changes)
    assert len(str(caught.value).splitlines()) == 1


def test_all_problems_are_listed_at_once(load):
    changes = changed("settings", "9000", "much") | changed("demand", "600", "-1")
    changes["offers"] = TABLES["offers"] + "|0001,Bo,?,1,5|Tea,Bo,1,1,0|Tea,Cy,1,1,0"
    with pytest.raises(InputError) as caught:
        load(changes)
    lines = str(caught.value).splitlines()
    assert len(lines) == 6
    for part in ("'much'", "0 or more", "'?'", "for 5%", "twice", "'Cy'"):
        assert any(part in line and ", row " in line for line in lines)


def test_what_is_ignored_and_a_missing_period_are_named(load, caplog):
    settings = "setting,value,owner|initial_budget,5,Bo"
    load({"Config": "initial_budget,5", "settings": settings})
    load({"demand": TABLES["demand"].replace("Jan", "Feb")})
    for remark in ("Config", "ignoring the columns 'owner'", "Jan is missing between Dec and Feb"):
        assert remark in caplog.text


def test_the_one_product_with_a_period_too_many_is_blamed(load):
    rows = "".join(f"|P{number},{period},1,1" for number in range(5) for period in (1, 2))
    demand = f"product,period,base_demand,price_sensitivity|Tea,1,1,1|Tea,2,1,1|Tea,3,1,1{rows}"
    with pytest.raises(InputError, match="period 3 is given only for 'Tea'") as caught:
        load({"products": None, "demand": demand, "offers": "product,supplier,price|Tea,Bo,1"})
    assert len(str(caught.value).splitlines()) == 1


def test_too_large_an_instance_is_refused_before_its_numbers_are_read(load, monkeypatch):
    monkeypatch.setattr("island_lss.model.instance.MAX_ORDER_VARIABLES", 5)
    monkeypatch.setattr("island_lss.tables.records.Table.measured", None)
    with pytest.raises(InputError, match="offers × periods is 6"):
        load({})
