import json

import pytest

from island_lss import Campaign, InputError, Instance, open_run, run_campaign
from island_lss.config.scenario_table import read_scenarios
from island_lss.config.scenarios import HOMES
from island_lss.store.campaign import open_campaign
from island_lss.tables.cells import Percent, Sheet
from island_lss.tables.xlsx.writing import workbook_bytes

HEADER = "scenario,field,products,suppliers,periods,change,rules"
PRICED = {"base_demand": [100, 100, 100], "price_sensitivity": [1, 1, 1]}
BREAKS = [{"from_quantity": 50, "unit_price": 8}]
SHOP = Instance(
    name="shop",
    periods=["Jan", "Feb", "Mar"],
    products=[
        {"name": "bolt", "groups": ["steel"], "reference_demand": 60, **PRICED},
        {"name": "cap", **PRICED},
    ],
    suppliers=[{"name": "Aro"}, {"name": "Borel"}],
    offers=[
        {"product": "bolt", "supplier": "Aro", "unit_price": 10, "price_breaks": BREAKS},
        {"product": "bolt", "supplier": "Borel", "unit_price": 9, "measures": {"carbon": 2}},
        {"product": "cap", "supplier": "Borel", "unit_price": 3, "capacity": 100, "lead_time": 1},
    ],
)
RULES = [{"name": name, "measure": "units", "at_most": 500} for name in ("few", "fewer")]
FIRM = [{"product": "cap", "supplier": "Borel", "period": at, "quantity": 10} for at in (1, 2)]
RULED = Instance(**SHOP.model_dump() | {"rules": RULES, "firm_orders": FIRM})


@pytest.fixture
def under(tmp_path):
    def changed(*rows, instance=RULED):
        (path := tmp_path / "s.csv").write_text("\n".join([HEADER, *(f"x,{r}" for r in rows)]))
        return read_scenarios(path)[0].on(instance)

    return changed


def test_each_kind_of_change_gives_what_one_would_write_by_hand(under):
    data = RULED.model_dump(mode="json")
    (bolt, _), (aro, borel, cap) = data["products"], data["offers"]
    aro["unit_price"], aro["price_breaks"][0]["unit_price"], borel["unit_price"] = 11, 8.8, 9.9
    borel["capacity"], cap["capacity"] = [None, 0, 0], [70, 0, 0]
    bolt["base_demand"], bolt["reference_demand"] = [80, 100, 80], [40, 60, 40]
    borel["measures"]["carbon"], cap["defect_rate"], cap["lead_time"] = 3, 0.055, 2
    data["initial_budget"], data["rules"][1]["at_most"] = 50_000, 250
    data["firm_orders"][1]["quantity"] = 0
    assert Instance(**data) == under(
        "unit_price,steel,,,+10%",
        "capacity,,Borel,2-3,0",
        "capacity,,,,-30%",
        "Base demand,bolt,,Jan;Mar,-20%",
        "carbon,bolt,Borel,,+50%",
        "defect_rate,cap,,,5%",
        "defect_rate,cap,,,+10%",
        "lead_time,cap,,,+80%",
        "initial_budget,,,,50000",
        "at_most,,,,-50%,fewer",
        "quantity,,,2,0",
    )
    assert under("capacity,,,,none").offers[2].capacity is None
    assert {"storage_capacity", "shortage_cost", "free_order_from", "pack_size"} < HOMES.keys()


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("unit_prize,,,,1", "field", "did you mean 'unit_price'"),
        ("capacity,,Borrel,,1", "suppliers", "did you mean 'Borel'"),
        ("capacity,cap,Aro,,1", "suppliers", "matches no capacity"),
        ("capacity,bolt,,,+5%", "change", "give a value"),
        ("capacity,,,4,1", "periods", "4"),
        ("holding_cost,,,1,1", "periods", "same in all periods"),
        ("holding_cost,,Aro,,1", "suppliers", "not by supplier"),
        ("unit_price,bolt,,1,+5%", "periods", "price breaks"),
        ("unit_price,,,,10%", "change", "needs a sign"),
        ("lead_time,,,,+1", "change", "no %"),
        ("lead_time,,,,2 weeks", "change", "has a unit"),
        ("unit_price,,,,-110%", "change", "invalid"),
        ("late_rate,,,,dear", "change", "not a number"),
        ("at_most,,,,1", "field", "column `rules`"),
    ],
)
def test_a_slip_names_its_cell(under, row, column, words):
    with pytest.raises(InputError, match=f"s.csv, row 3, column {column}: .*{words}"):
        under("initial_budget,,,,1", row)


def test_a_workbook_and_json_say_the_same(tmp_path, caplog):
    header = ["scenario", "field", "change"]
    rows = [["a", "unit_price", Percent(0.1)], ["b", "capacity", Percent(-0.2)]]
    (tmp_path / "s.xlsx").write_bytes(workbook_bytes({"scenarios": Sheet(header, rows)}))
    rows[0][2], rows[1][2] = "+10%", "-20%"
    (tmp_path / "s.json").write_text(json.dumps([dict(zip(header, r, strict=True)) for r in rows]))
    book, text = ([s.on(SHOP) for s in read_scenarios(tmp_path / n)] for n in ("s.xlsx", "s.json"))
    assert book == text
    assert book[1].offers[2].capacity == 80
    assert "taking 10% as a rise" in caplog.text


def test_a_campaign_runs_each_instance_under_each_scenario(tmp_path):
    def campaign(change):
        rows = [("dear/cap", change), ("same", "+0%")]
        rows = [{"scenario": name, "field": "unit_price", "change": by} for name, by in rows]
        small = {"replications": 1, "islands": 1, "population": 4, "generations": 0}
        config = Campaign(instance=SHOP, scenarios=rows, **small)
        assert config.run_count == run_campaign(config, out=tmp_path, workers=0).finished == 3

    campaign("+100%")
    store = open_campaign(tmp_path)
    assert [(subject.label, subject.base, subject.scenario) for subject in store.subjects] == [
        ("shop", "shop", ""),
        ("shop/dear/cap", "shop", "dear/cap"),
        ("shop/same", "shop", "same"),
    ]
    runs = [open_run(tmp_path / "runs" / trial.name) for trial in store.trials()]
    assert [run.instance.offers[2].unit_price for run in runs] == [3, 6, 3]
    with pytest.raises(InputError, match="'shop/dear/cap' has other data there"):
        campaign("+50%")
