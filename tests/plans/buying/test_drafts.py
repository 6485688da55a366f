import openpyxl
import pytest

from island_lss import Instance, save_instance
from tests.plans.shops import fixed
from tests.support import invoke

BOXED = {"currency": "USD", "rate": 0.8, "unit": "Box", "size": 6, "days": 3, "product": "T-1"}


@pytest.fixture
def export(tmp_path):
    def write(system, name, quoted=({}, {}, {}), period="2027-01"):
        offers = [("Tea", "Bo", "B-7"), ("=Mate", "Bo", None), ("007", "Bo", None)]
        instance = Instance(
            currency="EUR",
            periods=["2027-01", "2027-02"],
            products=[{"name": name, **fixed(12, 0)} for name, _, _ in offers],
            suppliers=[{"name": "Bo"}],
            offers=[
                {
                    "product": name,
                    "supplier": seller,
                    "code": code,
                    "unit_price": 10,
                    "quoted": terms,
                }
                for (name, seller, code), terms in zip(
                    offers, [BOXED | quoted[0], *quoted[1:]], strict=True
                )
            ],
        )
        save_instance(instance, tmp_path / "i.json", overwrite=True)
        lines = "".join(f"{name},Bo,{period},12\n" for name, _, _ in offers)
        (tmp_path / "p.csv").write_text(f"product,supplier,period,quantity\n{lines}")
        arguments = tmp_path / "i.json", tmp_path / "p.csv", "--out", tmp_path / name
        invoke("evaluate", *arguments, "--for", system, "--force")
        return tmp_path / name

    return write


def test_erpnext_gets_an_order_for_each_supplier_and_currency_in_the_quoted_terms(export, caplog):
    assert export("erpnext", "po.csv").read_text().splitlines() == [
        "supplier,currency,transaction_date,items.item_code,items.supplier_part_no,items.qty,"
        "items.uom,items.rate,items.schedule_date",
        "Bo,USD,2027-01-01,T-1,B-7,2,Box,75.0,2027-01-04",
        "Bo,EUR,2027-01-01,'=Mate,,12,,10.0,2027-01-01",
        ",,,007,,12,,10.0,2027-01-01",
    ]
    assert "write NAME.xlsx" in caplog.text


def test_odoo_gets_names_as_text_or_external_ids_where_all_have_them(export):
    page = openpyxl.load_workbook(export("odoo", "po.xlsx")).active
    assert [(cell.value, cell.data_type) for cell in page["D"]] == [
        (text, "s") for text in ("order_line/product_id", "T-1", "=Mate", "007")
    ]
    ids = [{"product_id": f"shop.p{number}", "supplier_id": "shop.bo"} for number in range(3)]
    assert export("odoo", "po.csv", ids).read_text().splitlines()[:2] == [
        "partner_id/id,currency_id,date_order,order_line/product_id/id,order_line/product_qty,"
        "order_line/product_uom_id,order_line/price_unit,order_line/discount,"
        "order_line/date_planned",
        "shop.bo,USD,2027-01-01,shop.p0,2,Box,75.0,0,2027-01-04",
    ]


def test_with_nothing_to_order_now_last_weeks_drafts_do_not_stay(export):
    export("erpnext", "po.csv")
    assert len(export("erpnext", "po.csv", period="2027-02").read_text().splitlines()) == 1
