"""The tables of an instance, their columns, and what each means to a planner."""

from island_lss.tables.headers import Column, Kind


def _column(name: str, kind: Kind, meaning: str, *aliases: str) -> Column:
    per_period = name in ("holding_cost", "capacity", "total_capacity")
    return Column(name, kind, False, aliases, meaning, per_period)


def _name(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "text", True, (f"{name} name", *aliases), meaning)


# As planning systems call them, the likelier first.
_PRODUCT_NAMES = (
    *("item", "item code", "product code", "sku", "part", "part number", "article", "material"),
    *("item number", "item name", "part name", "internal reference"),
)
_SUPPLIER_NAMES = ("vendor", "vendor name", "supplier code", "bidder")

NO_LIMIT = ("unlimited", "nolimit", "none", "inf", "infinity")  # in place of an empty limit

SETTINGS = (
    _column("name", "text", "What to call this instance in results."),
    _column(
        "storage_capacity", "space", "Space for stock at the end of a period. Empty: no limit."
    ),
    _column("initial_budget", "money", "Cash in hand for the first purchases. Empty: no limit."),
    _column("min_order_share", "rate", "The smallest order, as a share of the period's demand."),
    _column(
        "relationship",
        "text",
        "partnership (the default): a supplier's fixed cost falls once per unbroken run of "
        "orders. arms_length: in every period with an order.",
    ),
    _column(
        "final_stock_rule",
        "text",
        "exact: stock must end at final_stock. at_least: more may be left, and earns nothing.",
    ),
)
PERIOD_DAYS = _column("period_days", "amount", "", "days per period", "days in a period")

PERIODS = (_name("period", "The periods, from first to last.", "name"),)

PRODUCT = _name("product", "As named in products.", *_PRODUCT_NAMES)
SUPPLIER = _name("supplier", "As named in suppliers.", *_SUPPLIER_NAMES)
PERIOD = _name("period", "A number, week, month or date.", "month", "week", "quarter", "date")

PRODUCTS = (
    _name("product", "The product's name or code.", "name", *_PRODUCT_NAMES),
    _column("holding_cost", "price", "Cost of keeping one unit in stock for one period."),
    _column("unit_space", "space", "Space that one unit takes, in storage and in a vehicle."),
    _column(
        "initial_stock",
        "amount",
        "Units in stock before the first period.",
        *("opening stock", "on hand", "stock on hand", "quantity on hand", "in stock"),
        *("current stock", "opening inventory", "initial inventory"),
    ),
    _column("final_stock", "amount", "Units that must be in stock after the last period."),
    _column("safety_stock", "amount", "Units that must stay in stock until the last period."),
)
# These may stand in products, or in demand for each period.
PRODUCT_TERMS = (
    _column("min_price", "price", "The lowest selling price."),
    _column("max_price", "price", "The highest selling price. Empty: no limit."),
    _column(
        "incoming",
        "amount",
        "Good units, already ordered and paid for, that arrive in the period.",
        *("on order", "in transit", "scheduled receipts", "open orders"),
    ),
)
SELLING_PRICE = _column(
    "selling_price",
    "price",
    "The price that you sell at. The plan then sells the whole forecast at it.",
    *("sales price", "sale price", "sell price", "retail price"),
)
LINE = (
    _column("base_demand", "amount", "Units that would sell in the period at a price of zero."),
    _column("price_sensitivity", "amount", "Units of demand lost when the price rises by 1."),
)
POINT = (
    _column(
        "reference_price",
        "price",
        "Instead of base_demand and price_sensitivity: a selling price whose demand you know.",
    ),
    _column(
        "reference_demand",
        "amount",
        "Units that sell in the period at that price.",
        *("demand", "forecast"),
    ),
    _column(
        "elasticity",
        "amount",
        "Percent of demand lost when that price rises by 1%; -1.5 and 1.5 mean the same.",
        "price elasticity",
    ),
)

TOTAL_CAPACITY = _column(
    "total_capacity", "whole", "The most units of all products in one period. Empty: no limit."
)
SUPPLIERS = (
    _name("supplier", "The supplier's name or code.", "name", *_SUPPLIER_NAMES),
    _column(
        "fixed_order_cost", "money", "Cost of ordering at all; see relationship.", "order cost"
    ),
    _column("variable_order_cost", "price", "Cost of ordering, a unit."),
    _column(
        "order_cost_discount",
        "exponent",
        "Ordering x units costs variable_order_cost × x^(1 - this). From 0 to below 1.",
    ),
    _column("vehicle_capacity", "space", "Space in one vehicle. Empty: no transport cost."),
    _column("vehicle_cost", "money", "Cost of one vehicle's trip."),
    TOTAL_CAPACITY,
)

# These may stand in suppliers too, for each of the supplier's offers that leaves them empty.
RATES = (
    _column(
        "quantity_discount",
        "exponent",
        "With x sound units a unit costs unit_price × x^(-this): 0.01 takes 4.5% off 100 units. "
        "For a lower price from some quantity on, give a price break instead.",
    ),
    _column("late_rate", "rate", "Share of units that come a period late. Or give on_time_rate."),
    _column("wrong_rate", "rate", "Share of units that are the wrong ones or never come."),
    _column(
        "delivery_learning",
        "exponent",
        "At the supplier's k-th order the late and wrong rates are multiplied by exp(-this × k).",
    ),
    _column("defect_rate", "rate", "Share of units that are defective."),
    _column(
        "quality_learning",
        "exponent",
        "At the supplier's k-th order the defect rate is multiplied by exp(-this × k).",
    ),
)
ON_TIME = _column(
    "on_time_rate", "rate", "", "on time", "on time delivery", "on time delivery rate", "otd"
)

UNIT_PRICE = _column("unit_price", "price", "Price of one unit, below any price break.", "price")
CAPACITY = _column(
    "capacity", "whole", "The most units that one period's order can be. Empty: no limit."
)
FROM_QUANTITY = _column(
    "from_quantity", "whole", "From this many units on, all units of an order cost this price."
)
OFFERS = (
    PRODUCT,
    SUPPLIER,
    UNIT_PRICE,
    CAPACITY,
    *RATES,
    _column("min_quantity", "whole", "The smallest order."),
    _column("pack_size", "whole", "Orders are multiples of this. Empty: 1."),
    _column("lead_time", "duration", "Periods until an order is due, or a time such as 10 days."),
)
