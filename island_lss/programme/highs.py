"""The calls to HiGHS, which is imported only when it is first needed."""

import math
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from island_lss.errors import RunError
from island_lss.model.arrays import Floats, Indices, Mask

# No limit on nodes caps the work at the root. Without these it is a small part of what it was.
QUICK: Mapping[str, object] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
_DEFAULTS: Mapping[str, object] = {
    "output_flag": False,
    "threads": 1,  # their number changes results
    "parallel": "off",
    "presolve": "off",  # it can cut off solutions that only just meet a row
}
_STOPPED = ("kTimeLimit", "kIterationLimit", "kSolutionLimit", "kInterrupt", "kObjectiveTarget")


class Model(NamedTuple):
    costs: Floats
    lower: Floats
    upper: Floats
    whole: Mask
    least: Floats  # [row]
    most: Floats  # [row]
    row: Indices  # [term], ascending
    column: Indices  # [term]
    weight: Floats  # [term]


class Answer(NamedTuple):
    status: Literal["optimal", "infeasible", "stopped", "failed"]
    floor: float
    work: tuple[int, int]  # simplex iterations and nodes
    values: Floats | None = None
    duals: Floats | None = None


Watcher = Callable[[float, Floats | None], object]


def run(
    model: Model, options: Mapping[str, object], start: Floats, watch: Watcher | None
) -> Answer:
    """`start` is NaN where nothing is known."""
    if not len(model.costs):
        if (model.least > 0).any() or (model.most < 0).any():
            return Answer("infeasible", math.inf, (0, 0))
        return Answer("optimal", 0.0, (0, 0), model.costs, np.zeros(len(model.least)))
    solver, branched = _load(model, options), bool(model.whole.any())
    known = np.flatnonzero(~np.isnan(start))
    if branched and len(known):
        solver.setSolution(len(known), known.astype(np.int32), start[known])
    raised = _subscribe(solver, watch) if watch else []
    solver.run()
    if solver.getModelStatus().name == "kNotset":  # other code on this thread set other `threads`
        solver.resetGlobalScheduler(True)
        solver.run()
    if raised:
        raise raised[0]

    status, info = solver.getModelStatus().name, solver.getInfo()
    work = max(info.simplex_iteration_count, 0), max(info.mip_node_count, 0)
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):  # every variable is bounded
        return Answer("infeasible", math.inf, work)
    if status != "kOptimal" and status not in _STOPPED:
        return Answer("failed", -math.inf, work)
    solution, optimal = solver.getSolution(), status == "kOptimal"
    values = np.array(solution.col_value) if optimal or info.primal_solution_status == 2 else None
    if branched:
        floor = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        return Answer("optimal" if optimal else "stopped", floor, work, values)
    if not optimal:
        return Answer("stopped", -math.inf, work, values)
    duals = np.array(solution.row_dual)
    return Answer("optimal", info.objective_function_value, work, values, duals)


def mps(model: Model, constant: float, variables: list[str], rows: list[str]) -> bytes:
    solver = _load(model, {})
    solver.changeObjectiveOffset(constant)
    for names, pass_name in ((variables, solver.passColName), (rows, solver.passRowName)):
        for index, name in enumerate(names):
            pass_name(index, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        solver.writeModel(str(path))
        return path.read_bytes()


def _subscribe(solver: Any, watch: Watcher) -> list[BaseException]:
    """HiGHS would swallow what the watcher raises, so that stops it and is kept in the list."""
    raised: list[BaseException] = []

    def tell(floor: float, values: Floats | None) -> None:
        try:
            if not raised:
                watch(floor, values)
        except BaseException as error:
            raised.append(error)

    def on_pause(event: Any) -> None:
        tell(event.data_out.mip_dual_bound, None)
        event.interrupt(bool(raised))

    solver.cbMipInterrupt.subscribe(on_pause)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: tell(-math.inf, np.array(event.data_out.mip_solution))
    )
    return raised


def _load(model: Model, options: Mapping[str, object]) -> Any:
    import highspy

    solver = highspy.Highs()
    for option, value in {**_DEFAULTS, **options}.items():
        if solver.setOptionValue(option, value).name == "kError":
            raise RunError(f"HiGHS {solver.version()} does not take {option} = {value!r}")
    starts = np.searchsorted(model.row, np.arange(len(model.least) + 1))
    passed = solver.passModel(
        *(len(model.costs), len(model.least), len(model.weight)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(model.costs, model.lower, model.upper, model.least, model.most),
        *(starts.astype(np.int32), model.column.astype(np.int32), model.weight),
        model.whole.astype(np.int32),
    )
    if passed.name == "kError":
        raise RunError("HiGHS refused a programme, whose numbers may be too large for it")
    return solver
