"""Instances small enough to work out on paper."""

from island_lss import Instance


def shop(product=(), offer=(), supplier=(), **changes):
    """One product, whose demand ends at prices of 100 and 300, from one supplier at 10."""
    line = {"base_demand": [100, 300], "price_sensitivity": [1, 1]}
    data = {
        "products": [{"name": "Tea", **line, **dict(product)}],
        "suppliers": [{"name": "Bo", **dict(supplier)}],
        "offers": [{"product": "Tea", "supplier": "Bo", "unit_price": 10, **dict(offer)}],
    }
    months = ["Jan", "Feb", "Mar", "Apr"][: len(data["products"][0]["base_demand"])]
    return Instance.parse(data | {"periods": months} | changes)


def fixed(*demand, **changes):
    """A product's fields for this demand at a price of 20."""
    line = {"base_demand": demand, "price_sensitivity": [0] * len(demand)}
    return line | {"min_price": 20, "max_price": 20} | changes
