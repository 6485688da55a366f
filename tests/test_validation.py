import pickle

import pytest

from island_lss import InputError, Instance, Settings, load_instance


def example(table, change):
    data = load_instance().model_dump()
    (data[table][1] if table else data).update(change)
    return data


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("", {"storage_capasity": 1}, "storage_capasity: unknown key; .*'storage_capacity'"),
        ("", {"min_order_share": 10}, "min_order_share: .*for 10% write 0.1"),
        ("", {"relationship": "friends"}, "relationship: should be 'partnership' or"),
        ("", {"periods": ["a", "b", "c", "a"]}, r"periods\[3\]: 'a' is listed twice"),
        ("", {"periods": ["a"]}, "periods: names 1 periods, but the data have 4"),
        ("", {"offers": []}, "offers: should not be empty"),
        ("", {"offers": {}}, "offers: should be a list"),
        ("products", {"name": " P1"}, r"products\[1\].name: 'P1' is listed twice"),
        ("products", {"name": " "}, r"products\[1\].name: should not be empty"),
        ("products", {"base_demand": [1, -1, 1, 1]}, r"base_demand\[1\]: should be greater"),
        ("products", {"base_demand": None}, "base_demand: is required"),
        ("products", {"holding_cost": float("nan")}, "holding_cost: should be a finite number"),
        (
            "products",
            {"price_sensitivity": [0] * 4, "max_price": [9, 9, None, 9]},
            r"price_sensitivity\[2\]: is 0, so 'P2' would sell at any price",
        ),
        ("offers", {"unit_price": [1, None, 1, 1]}, r"unit_price\[1\]: should be a valid number"),
        ("suppliers", {"order_cost_discount": 1}, "order_cost_discount: should be less than 1"),
        ("offers", {"capacity": True}, "capacity: should be a number, not true"),
        ("offers", {"unit_price": "1,234"}, "unit_price: should be a valid number"),
        ("offers", {"defect": 0.1}, r"offers\[1\].defect: unknown key; .*'defect_rate'"),
        ("offers", {"late_rate": 0.5, "wrong_rate": 0.5}, "keep the sum below 1"),
        ("offers", {"supplier": "S1"}, r"offers\[1\]: 'S1' offers 'P1' twice"),
        ("offers", {"product": "p2"}, "unknown product 'p2'; did you mean 'P2'"),
        ("offers", {"\x1b[2J": 1}, r"\\x1b\[2J: unknown key"),
    ],
)
def test_a_bad_instance_is_refused_with_the_place_and_the_fix(table, change, message):
    with pytest.raises(InputError, match=message):
        Instance.parse(example(table, change))


def test_null_is_absent_and_whole_numbers_may_be_names():
    instance = Instance.parse(example("", {"min_order_share": None, "periods": [7, 8, 9, 10]}))
    assert (instance.min_order_share, instance.periods) == (0, ("7", "8", "9", "10"))


def test_too_many_order_variables_are_refused():
    line = {"base_demand": [1] * 5001, "price_sensitivity": [1] * 5001}
    names = [f"S{number}" for number in range(1000)]
    offers = [{"product": "P", "supplier": name, "unit_price": 1, "capacity": 1} for name in names]
    with pytest.raises(InputError, match="5,001,000, above the limit of 5,000,000"):
        Instance(
            products=[{"name": "P"} | line], suppliers=[{"name": n} for n in names], offers=offers
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"popsize": 7}, "popsize: unknown key"),
        ({"topology": "ring"}, "did you mean 'migration.topology'"),
        ({"migration": {"sise": 1}}, "migration.sise: unknown key; did you mean 'size'"),
        ({"migration": 5}, "migration: should be a table"),
        ({"population": 1}, "population: should be greater than or equal to 2"),
        ({"population": 2.5}, "population: should be a valid integer"),
        ({"algorithm": "spea"}, "did you mean 'spea2'"),
        ({"mutation_rate": 5}, "mutation_rate: should be"),
        ({"time_limit": float("inf")}, "time_limit: should be a finite number"),
        ({"population": 4, "migration": {"size": 5}}, "migration.size: 5 migrants are more"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(InputError, match=message):
        Settings(**settings)


def test_all_faults_come_at_once_and_survive_a_trip_to_another_process():
    with pytest.raises(InputError) as caught:
        Settings.parse({"seed": -1, "islands": 0}, "run.toml")
    lines = str(pickle.loads(pickle.dumps(caught.value))).splitlines()
    assert [line.split(": ")[:2] for line in lines] == [
        ["run.toml", "seed"],
        ["run.toml", "islands"],
    ]
