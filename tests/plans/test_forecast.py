import pytest

from island_lss import Instance, Settings, load_instance
from island_lss.config.sweep import Subject
from island_lss.model.problem import tabulate
from island_lss.plans.forecast import forecast
from island_lss.store.run.manifest import fingerprint
from tests.plans.shops import shop


@pytest.mark.parametrize(
    ("product", "units"),
    [
        ({}, [45, 145]),  # at 55 and 155, halfway from the cost of 10 to where demand ends
        ({"min_price": 70, "max_price": 120}, [30, 180]),
        ({"min_price": 40, "max_price": 40}, [60, 260]),
        ({"base_demand": [0, 80], "price_sensitivity": [0, 0], "max_price": 20}, [0, 80]),
        ({"reference_demand": [50, 60]}, [50, 60]),
    ],
)
def test_the_forecast_is_the_buyers_or_the_demand_at_the_best_price(product, units):
    instance = shop(product)
    assert forecast(instance, tabulate(instance)).tolist() == [units]


def test_a_forecast_renames_no_run():
    plain = load_instance()
    data = plain.model_dump()
    data["products"][0]["reference_demand"] = [100, 120, 90, 80]
    stated = Instance.parse(data)
    assert fingerprint(stated, Settings()) == fingerprint(plain, Settings())
    assert Subject.of(stated, "", None).digest == Subject.of(plain, "", None).digest
