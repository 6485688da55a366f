"""Every fault of an instance at once."""

import copy
from collections.abc import Mapping
from typing import Any

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import MAX_AMOUNT, Offer, Product, Supplier
from island_lss.validation import Fault, FaultsError, Part

_ROWS: dict[str, type[Part]] = {"products": Product, "suppliers": Supplier, "offers": Offer}


def all_faults(data: Any, faults: list[Fault]) -> list[Fault]:
    """Add the conflicts between rows, which validation reaches only when each value is sound.

    They are found by validating again with a harmless stand-in for each faulty value.
    """
    if not isinstance(data, Mapping):
        return faults
    try:
        mended = copy.deepcopy(dict(data))
        periods = len(data.get("periods") or data["products"][0].get("base_demand") or [1])
        for fault in faults:
            _mend(mended, fault, periods)
        if None in (mended.get("firm_orders") or ()):
            del mended["firm_orders"]
        Instance.parse(mended)
    except FaultsError as error:
        known = {fault.place[:3] for fault in faults}
        return faults + [fault for fault in error.faults if fault.place[:3] not in known]
    except (LookupError, TypeError, AttributeError, RecursionError):
        pass  # too far from an instance to look further
    return faults


def _mend(data: Any, fault: Fault, periods: int) -> None:
    match fault.place:
        case ("rules" | "firm_orders" as table, int(row), *_):
            data[table][row] = {"measure": "units", "at_least": 0} if table == "rules" else None
        case (table, int(row), "price_breaks" | "measures" | "groups" | "quoted" as key, *_):
            data[table][row].pop(key, None)
        case (table, int(row), str(key), int(period)):
            data[table][row][key][period] = _harmless(key)
        case (table, int(row), str(key)):
            data[table][row].pop(key, None)
            field = _ROWS[str(table)].model_fields.get(key)
            if field and (field.is_required() or key == "max_price"):
                data[table][row][key] = _stand_in(key, row, periods)
        case (key, *_) if key not in _ROWS:
            data.pop(key, None)


def _stand_in(key: str, row: int, periods: int) -> Any:
    if key in ("name", "product", "supplier"):
        return f"row {row + 1}"
    if key in ("base_demand", "price_sensitivity"):
        return [1] * periods
    return _harmless(key)


def _harmless(key: str) -> float:
    return {"max_price": MAX_AMOUNT, "min_price": 0}.get(key, 1)
