"""The tables of an instance, their columns, and what each means to a planner."""

from island_lss.tables.headers import Column, Kind


def _column(name: str, kind: Kind, meaning: str, *aliases: str, required: bool = False) -> Column:
    return Column(name, kind, required, aliases, meaning)


def _name(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "text", True, (f"{name} name", *aliases), meaning)


TABLES = (
    Column("settings", aliases=("setting",)),
    Column("periods", aliases=("period",)),
    Column("products", required=True, aliases=("product",)),
    Column("demand", aliases=("demands",)),
    Column("suppliers", required=True, aliases=("supplier",)),
    Column("offers", required=True, aliases=("offer",)),
    Column("guide", "ignored"),
)

SETTINGS = (
    _column("name", "text", "What to call this instance in results."),
    _column(
        "storage_capacity", "amount", "Space for stock at the end of a period. Empty: no limit."
    ),
    _column("initial_budget", "money", "Cash in hand for the first purchases. Empty: no limit."),
    _column("min_order_share", "rate", "The smallest order, as a share of the period's demand."),
    _column(
        "relationship",
        "text",
        "partnership (the default): a supplier's fixed cost falls once per unbroken run of "
        "orders. arms_length: in every period with an order.",
    ),
)

PERIODS = (_name("period", "The periods, from first to last.", "name"),)

PRODUCTS = (
    _name("product", "The product's name or code.", "name"),
    _column("holding_cost", "money", "Cost of keeping one unit in stock for one period."),
    _column("unit_space", "amount", "Space that one unit takes, in storage and in a vehicle."),
    _column("initial_stock", "amount", "Units in stock before the first period."),
    _column("final_stock", "amount", "Units that must be in stock after the last period."),
)

PRODUCT = _name("product", "As named in products.")
SUPPLIER = _name("supplier", "As named in suppliers.")
PERIOD = _name("period", "A number, week, month or date.", "month", "week", "quarter", "date")
LINE = (
    _column("base_demand", "amount", "Units that would sell in the period at a price of zero."),
    _column("price_sensitivity", "amount", "Units of demand lost when the price rises by 1."),
)
POINT = (
    _column(
        "reference_price",
        "money",
        "Instead of base_demand and price_sensitivity: a selling price whose demand you know.",
    ),
    _column("reference_demand", "amount", "Units that sell in the period at that price.", "demand"),
    _column(
        "elasticity",
        "amount",
        "Percent of demand lost when that price rises by 1%; -1.5 and 1.5 mean the same.",
        "price elasticity",
    ),
)

SUPPLIERS = (
    _name("supplier", "The supplier's name or code.", "name"),
    _column("fixed_order_cost", "money", "Cost of ordering at all; see relationship."),
    _column("variable_order_cost", "money", "Cost of ordering, a unit."),
    _column(
        "order_cost_discount",
        "rate",
        "Ordering x units costs variable_order_cost × x^(1 - this). From 0 to below 1.",
    ),
    _column("vehicle_capacity", "amount", "Space in one vehicle. Empty: no transport cost."),
    _column("vehicle_cost", "money", "Cost of one vehicle's trip."),
)

# These may stand in suppliers too, for each of the supplier's offers that leaves them empty.
RATES = (
    _column(
        "quantity_discount",
        "rate",
        "With x sound units a unit costs unit_price × x^(-this): 0.01 takes 4.5% off 100 units.",
    ),
    _column("late_rate", "rate", "Share of units that come a period late. Or give on_time_rate."),
    _column("wrong_rate", "rate", "Share of units that are the wrong ones or never come."),
    _column(
        "delivery_learning",
        "rate",
        "At the supplier's k-th order the late and wrong rates are multiplied by exp(-this × k).",
    ),
    _column("defect_rate", "rate", "Share of units that are defective."),
    _column(
        "quality_learning",
        "rate",
        "At the supplier's k-th order the defect rate is multiplied by exp(-this × k).",
    ),
)
ON_TIME = _column(
    "on_time_rate", "rate", "", "on time", "on time delivery", "on time delivery rate"
)

OFFERS = (
    PRODUCT,
    SUPPLIER,
    _column("unit_price", "money", "Price of one unit, before discount.", "price", required=True),
    _column("capacity", "amount", "The most units that one period's order can be.", required=True),
    *RATES,
)
