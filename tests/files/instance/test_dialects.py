"""An export of each system with every field that we read. The values follow from its rules."""

import pytest

from island_lss import InputError
from island_lss.files.instance.supply.dialects import dialect_of, dialects

RATES = "currency,rate|EUR,1|GBP,1.25|USD,0.8"


def offers(instance):
    return [offer.model_dump(exclude_defaults=True) for offer in instance.offers]


def steps(*pairs):
    return tuple({"from_quantity": start, "unit_price": price} for start, price in pairs)


ODOO = [
    "External ID,Vendor,Vendor/External ID,Product Template,Product Variant,"
    "Product Variant/External ID,Vendor Product Code,Quantity,Unit,Unit Price,Discount (%),"
    "Currency,Lead Time,Start Date,End Date,Company,Sequence,Product Template/Cost",
    "id,partner_id,partner_id/id,product_tmpl_id,product_id,product_id/id,product_code,min_qty,"
    "product_uom/id,price,discount,currency_id/id,delay,date_start,date_end,company_id,sequence,"
    "product_tmpl_id/standard_price",
]


@pytest.mark.parametrize("header", ODOO)
def test_odoo(load, header):
    rows = (
        "|a,Nord,shop.nord,Apron,,,N1,2,Dozens,96,0,GBP,40,,,Shop,1,7"
        "|b,Nord,shop.nord,Apron,[R] Apron (Red),shop.red,N1,10,Dozens,96,25,GBP,40,,,Shop,1,7"
        "|c,Nord,shop.nord,Apron,[R] Apron (Red),shop.red,N1,20,Dozens,90,0,GBP,40,,,Shop,1,7"
        "|d,Sud,shop.sud,Apron,[B] Apron (Blue),shop.blue,,0,Units,8,0,EUR,0,,2027-02-01,Shop,2,7"
        "|e,Sud,shop.sud,Apron,[B] Apron (Blue),shop.blue,,0,Units,9,0,EUR,0,2027-01-15,,Shop,2,7"
    )
    if header.startswith("id"):
        rows = rows.replace("Dozens", "uom.product_uom_dozen").replace(",GBP", ",base.GBP")
    forecast = "product,price,2027-01,2027-02,2027-03|R,30,1,1,1|B,30,1,1,1"
    instance = load(header + rows, forecast, exchange_rates=RATES)
    red, blue, other = instance.offers
    # 96 pounds a dozen are 10 euros each; 25% off from ten dozen; 90 is never the cheapest.
    assert (red.product, red.unit_price, red.min_quantity, red.pack_size) == ("R", 10, 24, 12)
    assert (offers(instance)[0]["price_breaks"], red.lead_time) == (steps((120, 7.5)), 2)
    assert (red.code, red.quoted.currency, red.quoted.supplier_id) == ("N1", "GBP", "shop.nord")
    assert (red.quoted.price(red.unit_price), red.quoted.quantity(24)) == (96, 2)
    assert (blue.product, blue.unit_price, blue.price_breaks) == ("B", 10, ())
    # The cheaper row holds up to and including its last day.
    assert (other.supplier, other.unit_price, other.capacity) == ("Sud", (8, 8, 9), None)
    assert other.quoted.product_id == "shop.blue"
    assert instance.products[0].description == "Apron (Red)"


@pytest.mark.parametrize(
    "header",
    [
        "ID,Item Code,Item Name,UOM,Packing Unit,Price List,Supplier,Buying,Selling,Currency,Rate,"
        "Valid From,Lead Time in days,Valid Upto,Batch No",
        "name,item_code,item_name,uom,packing_unit,price_list,supplier,buying,selling,currency,"
        "price_list_rate,valid_from,lead_time_days,valid_upto,batch_no",
    ],
)
def test_erpnext(load, header):
    rows = (
        "|a,Tea,Green tea,Box of 10,5,Import,A,1,0,USD,50,2026-12-01,0,,"
        "|b,Tea,Green tea,Box of 10,5,Import,A,1,0,USD,60,2027-02-01,0,2027-02-01,"
        "|c,Tea,Green tea,Nos,0,Local,B,1,0,EUR,7,2026-12-01,45,,"
        "|d,Tea,Green tea,Nos,0,Local,B,1,0,EUR,3,2026-12-01,45,2027-01-31,LOT7"
        "|e,Tea,Green tea,Nos,0,Shop,,0,1,EUR,12,2026-12-01,0,,"
    )
    instance = load(header + rows, exchange_rates=RATES, suppliers="supplier,lead time|A,9 d|B,")
    boxed, loose, batch = instance.offers
    # Boxes of ten, five at a time. The row that starts last wins, and 0 days were never filled in.
    assert (boxed.unit_price, boxed.pack_size, boxed.lead_time) == ((4, 4.8, 4), 50, 1)
    assert (loose.unit_price, loose.pack_size, loose.lead_time, loose.code) == (7, 1, 2, None)
    assert (batch.unit_price, batch.capacity, batch.code) == (3, (None, 0, 0), "LOT7")
    assert instance.products[0].description == "Green tea"


@pytest.mark.parametrize(
    "header",
    [
        "identifier,item,location,supplier,lead time,hard safety lead time,soft safety lead time,"
        "size minimum,size multiple,size maximum,batching window,cost,priority,fence,"
        "effective start,effective end,item - cost",
        "id,item,location,supplier,leadtime,hard_safety_leadtime,extra_safety_leadtime,sizeminimum,"
        "sizemultiple,sizemaximum,batchwindow,cost,priority,fence,effective_start,effective_end,"
        "item__cost",
    ],
)
def test_frepple(load, header, caplog):
    rows = (
        "|1,Tea,North,A,29 d 12:00:00,3 d,40 d,10,5,20,7 d,6,1,,1971-01-01 00:00:00,2027-03-01,2"
        "|2,Tea,South,A,14,,,50,0,,7 d,5,2,,2027-02-01 00:00:00,2030-12-31 00:00:00,2"
        "|3,Tea,,B,0:00:00,,,1,,,7 d,1,0,,,,2"
    )
    north, south = offers(load(header + rows))
    pair = {"product": "Tea", "supplier": "A"}
    assert north == pair | {
        **{"unit_price": 6, "capacity": (None, None, 0), "min_quantity": 10, "pack_size": 5},
        **{"lead_time": 2, "code": "North", "quoted": {"days": 32.5}},
    }
    assert south == pair | {
        **{"unit_price": 5, "capacity": (0, None, None), "min_quantity": 50},
        **{"lead_time": 1, "code": "South", "quoted": {"days": 14}},
    }
    assert "caps one purchase order" in caplog.text
    with pytest.raises(InputError, match=r"forbids orders at the start.*offers,fence,ignore"):
        load(header + rows.replace(",1,,1971", ",1,20 d,1971"))


@pytest.mark.parametrize(
    "header",
    [
        "id,part,part_name,supplier_name,SKU,quantity,price,price_currency,pack_quantity,"
        "pack_quantity_native,multiple,active,base_cost,updated",
        "ID,Part,Base Part,Supplier,SKU,Quantity,Price,Currency,Pack Quantity,"
        "Pack Quantity Native,Multiple,Active,Base Cost,Updated",
    ],
)
def test_inventree(load, header):
    rows = (
        "|1,7,T-1 | Tea | A,A,SIX,1,18,EUR,half a dozen,6,2,True,0,2026-11-02 09:30"
        "|2,7,T-1 | Tea | A,A,SIX,10,15,EUR,half a dozen,6,2,True,0,2026-11-03 10:00"
        "|3,8,T-1 | Tea | A,A,ONE,1,5,USD,,1,1,True,0,2026-11-02 09:30"
        "|4,9,T-1 | Tea | A,A,OLD,1,1,EUR,,1,1,False,0,2026-11-02 09:30"
    )
    instance = load(header + rows, exchange_rates=RATES)
    six, one = instance.offers
    assert (six.code, six.unit_price, six.pack_size, six.min_quantity) == ("SIX", 3, 12, 6)
    assert offers(instance)[0]["price_breaks"] == steps((60, 2.5))
    assert (one.code, one.unit_price, one.pack_size, one.quoted.price(4)) == ("ONE", 4, 1, 5)


def test_the_table_columns_overrules_a_dialect(load):
    rows = "partner_id,product_tmpl_id,price,delay,x_days,x_price|A,Tea,6,1,40,5"
    told = "column,means|x_days,lead_time (days)|x_price,unit_price"
    (offer,) = load(rows, columns=told).offers
    assert (offer.unit_price, offer.lead_time) == (5, 2)


@pytest.mark.parametrize(
    "titles",
    [
        "Product,Vendor,Quantity,Price,Discount,Lead Time",
        "Item,Supplier,Cost,Location",
        "Item,Supplier,Price,Effective start,Effective end",
        "Part,SKU,MPN,Supplier,Price,Pack Quantity",
        "Item Code,Supplier,Price,Price currency,Packing Unit",
        "Product,Partner ID,Vendor Product Code,Price,Delivery Lead Time",
    ],
)
def test_a_list_that_a_person_might_make_is_no_systems(titles):
    assert dialect_of(titles.split(",")).name == ""


def test_every_column_of_a_dialect_has_its_reason():
    assert [dialect.name for dialect in dialects()] == ["Odoo", "ERPNext", "frePPLe", "InvenTree"]
    assert all(at.source and all(why for _, _, why in at.columns) for at in dialects())
