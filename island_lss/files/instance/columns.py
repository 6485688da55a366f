"""The tables of an instance, their columns, and what each means to a planner."""

from island_lss.model.instance_rows import Quoted
from island_lss.tables.headers import Column, Kind


def _column(name: str, kind: Kind, meaning: str, *aliases: str) -> Column:
    per_period = name in ("holding_cost", "capacity", "total_capacity")
    return Column(name, kind, False, aliases, meaning, per_period)


def _words(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "text", False, aliases, meaning, quiet=True)


def _name(name: str, meaning: str, *aliases: str) -> Column:
    return Column(name, "text", True, (f"{name} name", *aliases), meaning)


# As planning systems call them, the likelier first.
_PRODUCT_NAMES = (
    *("item", "item code", "product code", "sku", "part", "part number", "article", "material"),
    *("item number", "item name", "part name", "internal reference"),
    *("product id", "item no", "item id", "stock code", "part no", "product no", "product number"),
    *("article no", "article number", "material no", "material number", "sku id", "sku code"),
)
_SUPPLIER_NAMES = ("vendor", "vendor name", "supplier code", "bidder", "supplier id", "vendor id")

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
    _column(
        "late_goods", "text", "paid: late goods are paid for even if they come after the plan."
    ),
    _words("currency", "Yours, such as EUR. The table exchange_rates converts others to it."),
)
PERIOD_DAYS = _column("period_days", "amount", "", "days per period", "days in a period")

PERIODS = (_name("period", "The periods, from first to last.", "name"),)

PRODUCT = _name("product", "As named in products.", *_PRODUCT_NAMES)
SUPPLIER = _name("supplier", "As named in suppliers.", *_SUPPLIER_NAMES)
PERIOD = _name("period", "A number, week, month or date.", "month", "week", "quarter", "date")

PRODUCTS = (
    _name("product", "The product's name or code.", "name", *_PRODUCT_NAMES),
    _column(
        "holding_cost",
        "price",
        "Cost of keeping one unit for one period, or a share of its price such as 20% a year.",
        *("holding rate", "carrying cost"),
    ),
    _column("unit_space", "space", "Space that one unit takes, in storage and in a vehicle."),
    _column(
        "initial_stock",
        "amount",
        "Units in stock before the first period.",
        *("opening stock", "on hand", "stock on hand", "quantity on hand", "in stock"),
        *("current stock", "opening inventory", "initial inventory", "qty on hand", "on hand qty"),
    ),
    _column("final_stock", "amount", "Units that must be in stock after the last period."),
    _column(
        "shortage_cost",
        "price",
        "Cost of each unit short, beside the lost sale. Empty: demand must be met.",
        "stockout cost",
    ),
)
GROUPS = _words(
    "groups",
    "Categories that a rule can name, parted by ;",
    *("group", "product group", "product groups", "supplier group", "supplier groups"),
)
DESCRIPTION = _words("description", "Shown on orders.", "product description", "item description")
SHOWN_UNIT = _words("shown_unit", "What it is counted in. It is only shown.")
SAFETY_STOCK = _column(
    "safety_stock",
    "amount",
    "Units that must stay in stock until the last period, or a time such as 14 days.",
    "buffer stock",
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
    SAFETY_STOCK,
    _column("demand_error", "rate", "For simulate: demand's standard deviation, as a share of it."),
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
    _column(
        "min_order_value",
        "money",
        "The least that one period's order of all products may be worth.",
        *("minimum order value", "mov", "min order amount", "minimum order amount"),
    ),
    _column(
        "free_order_from",
        "money",
        "An order that is worth this much has no fixed_order_cost.",
        *("free freight from", "free shipping from", "free delivery from", "carriage paid from"),
    ),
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
CODE = _words("code", "The supplier's own number. It tells several offers of a product apart.")
LEAD_TIME = _column(
    "lead_time", "duration", "Periods until an order is due, or a time such as 10 days."
)
OFFERS = (
    PRODUCT,
    SUPPLIER,
    UNIT_PRICE,
    CAPACITY,
    *RATES,
    _column("min_quantity", "whole", "The smallest order."),
    _column("pack_size", "whole", "Orders are multiples of this. Empty: 1."),
    LEAD_TIME,
)
MEASURE = "measures."  # starts the title of an own measure
QUOTED = [  # an offer as its supplier put it, in tables that we have written
    Column(f"shown_{name}", "number" if name in ("rate", "size", "days") else "text", quiet=True)
    for name in Quoted.model_fields
]

RULES = (
    _words("name", "What messages call the rule.", "rule", "rule name"),
    _name("measure", "units, spend, suppliers, orders, or a column of the offers such as carbon."),
    _column("products", "text", "Names or groups, parted by ; Empty: all.", "product"),
    _column("suppliers", "text", "Names or groups, parted by ; Empty: all.", "supplier"),
    _column("periods", "text", "Of ordering, such as: Jan to Mar; Jun. Empty: all.", "period"),
    _column(
        "each", "text", "product, supplier or period: it holds for each alone.", "per", "for each"
    ),
    _column("at_least", "number", "An amount, or a share such as 30%.", "min", "minimum"),
    _column("at_most", "number", "An amount, or a share such as 25%.", "max", "maximum"),
    _column("share", "text", "yes: the limits are shares of what all suppliers get. % implies it."),
    _column("if_used", "text", "yes: at_least holds only where something is ordered."),
    _words("active", "no: leave this rule out.", "enabled", "in force"),
)
FIRM_ORDERS = (
    PRODUCT,
    SUPPLIER,
    CODE,
    PERIOD._replace(meaning="The period of ordering."),
    Column("quantity", "whole", True, ("qty",), "Exactly this is ordered; 0 forbids an order."),
)
EXCHANGE_RATES = (
    _name("currency", "A code such as USD.", "code", "currency code"),
    Column(
        "rate", "number", True, ("exchange rate",), "What one of it costs in yours, which has 1."
    ),
)
