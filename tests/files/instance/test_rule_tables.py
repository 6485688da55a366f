"""Rules and firm orders, as a buyer writes them."""

import pytest

from island_lss import InputError
from tests.support import invoke

FORECAST = "product,price,groups,2027-01,2027-02,2027-03|Tea,12,core; hot,100,0,300|Ice,5,,9,9,9"
LIST = "product,supplier,price,CO2 (kg),supplier groups|Tea,A,6,2,local|Tea,B,5,3,|Ice,B,1,,"
HEADER = "Rule,Measure,Products,Suppliers,Periods,Each,At least,At most,Share,If used"


@pytest.fixture
def rules(load):
    def read(row):
        return load(LIST, FORECAST, rules=f"{HEADER}|{row}")

    return read


@pytest.mark.parametrize(
    ("row", "meant", "words"),
    [
        (
            ",Suppliers,,all,,,,8,,",
            {"at_most": 8},
            "suppliers used over the whole plan must be at most 8.",
        ),
        (
            ",spend,,local,,,30%,,,",
            {"suppliers": ("local",), "at_least": 0.3, "share": True},
            "at least 30% of that for all suppliers. It covers 1 offer of 1 product (Tea) from 1",
        ),
        (
            ',units,"core, Ice",,,Product and supplier,,0.7,yes,',
            {
                "products": ("core", "Ice"),
                "each": ("product", "supplier"),
                "at_most": 0.7,
                "share": True,
            },
            "of each product in core and Ice from each supplier",
        ),
        (
            ',spend,,,Feb-27 to Mar-27,suppliers,"€1,000.0",,,x',
            {"periods": (2, 3), "each": ("supplier",), "at_least": 1000, "if_used": True},
            "in 2027-02 and 2027-03 must be at least 1,000 EUR, unless nothing is ordered",
        ),
        (",CO2,,,1-2; 2027-03,,,4k,no,", {"periods": (1, 2, 3), "at_most": 4000}, "The CO2 in"),
    ],
)
def test_a_rule_is_read_and_said_back(rules, tmp_path, row, meant, words):
    instance = rules(f"{row}|,co2,,,,,,9999,,")
    assert instance.rules[0].model_dump(exclude_defaults=True, exclude={"measure"}) == meant
    assert [list(offer.measures.values()) for offer in instance.offers] == [[2], [3], []]
    assert words in invoke("check", tmp_path).stdout


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",spnd,,,,,,500,,", "Measure: .*did you mean 'spend'"),
        (",spend,cor,,,,,500,,", "Products: .*did you mean 'core'"),
        (",spend,Ice,A,,,,500,,", "Suppliers: covers no offer"),
        (",spend,,,,supplier,,25,,", "At most: .*write 25%"),
        (",spend,,local,,,30,,,", "At least: .*write 30%"),
        (",spend,,,,supplier,,0.25,,", "At most: .*write 25%"),
        (",spend,,,,supplier,,25,yes,", "At most: .*for 25% write"),
        (",spend,,,,supplier,,25%,no,", "At most: mixes a share"),
        (",spend,,,,,,,,", "At most: the rule has no limit"),
        (",spend,,,,,,lots,,", "At most: .*not a number"),
        (",spend,,,3-5,,,500,,", "Periods: '3-5' is no period"),
        (",spend,,,Jan-Mar 2027,,,500,,", "Periods: .* is no period"),
        (",spend,,,,vendors,,500,,", "Each: should be 'product', 'supplier' or 'period'"),
        (",spend,,,,,500,,,maybe", "If used: .*write yes or no"),
    ],
)
def test_a_faulty_rule_is_refused_at_its_cell(load, row, message):
    with pytest.raises(InputError, match=f"rules.csv, row 2, column {message}") as caught:
        load(
            "product,supplier,price,supplier groups|Tea,A,6,local|Ice,B,1,",
            FORECAST,
            rules=f"{HEADER}|{row}",
        )
    assert len(str(caught.value).splitlines()) == 1


def test_firm_orders_name_their_period_in_any_way(load):
    rows = "item,vendor,period,qty|Tea,A,2027-01,10|Tea,A,2,0|Tea,A,2027-03-15,30"
    orders = load(firm_orders=rows).firm_orders
    assert [(order.period, order.quantity) for order in orders] == [(1, 10), (2, 0), (3, 30)]
    with pytest.raises(InputError, match="row 4, column vendor: unknown supplier 'AA'"):
        load(firm_orders=rows.replace("A,2027-03", "AA,2027-03"))


def test_each_example_of_the_starter_can_be_switched_on(tmp_path):
    import openpyxl

    invoke("init", tmp_path, "--buyer")
    book = openpyxl.load_workbook(path := tmp_path / "instance.xlsx")
    assert invoke("check", path).stdout.count("\nRule ") == 2
    for cell in book["rules"]["B"][1:]:
        cell.value = "yes"
    book.save(path)
    assert invoke("check", path).stdout.count("\nRule ") == 8
