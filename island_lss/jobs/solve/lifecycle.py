"""One `solve`, from its input to the best plan and its bound."""

import math
import os
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from island_lss.bound.prover import Prover
from island_lss.bound.result import Bound
from island_lss.compiled import is_cached
from island_lss.config.settings import Settings, check_options, kernels_of
from island_lss.config.spelling import flat, nested
from island_lss.errors import InputError, NoFeasiblePlanError
from island_lss.files.instance_files import load_instance
from island_lss.jobs.preload import SEARCH
from island_lss.jobs.run import resume
from island_lss.jobs.run.lifecycle import COMPILING, log, run_on, unheard
from island_lss.jobs.solve.bracket import MENDING, Bracket, is_within, mended
from island_lss.jobs.solve.exchange import Exchange, OnProgress
from island_lss.jobs.solve.goal import Goal
from island_lss.jobs.solve.no_plan import give_up, look_beyond_caps, look_for_obstacles
from island_lss.jobs.solve.search_settings import settings_for_solve
from island_lss.jobs.solve.solution import Solution, Status
from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.buying.against import present_plan
from island_lss.plans.buying.proposal import Proposal
from island_lss.store.backends import Location
from island_lss.store.memory_backend import Memory
from island_lss.store.run.packing import run_backend
from island_lss.store.run.reader import open_run
from island_lss.workers.opening import cores, open_pool
from island_lss.workers.pool import Pool

if TYPE_CHECKING:
    from distributed import Client

Genes = tuple[Floats, Floats]  # orders and prices
OpenPool = Callable[[], AbstractContextManager[Pool]]

WORTH_WORKERS = 20  # seconds of a time limit, from which local workers repay their start
FEW_CELLS = 500  # orders in a plan, which one island has solved before workers would be up
REMOTE_ISLANDS = 4
TINY_CELLS = 100  # for so few, the bound may be done before the search is even loaded
HEAD_START, COLD_HEAD_START = 2.0, 12.0  # seconds of its own work; and if that is not compiled


def solve(
    instance: Instance | str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    *,
    max_inconsistency: float | str | None = None,
    max_deficiency: float | str | None = None,
    gap: float | str = "0.1%",
    time_limit: float | None = None,
    against: Any = None,
    store: Location | None = None,
    workers: int | None = None,
    client: "Client | None" = None,
    progress: OnProgress | None = None,
) -> Solution:
    """The most profitable plan within the caps, and how much more any plan could earn.

    A cap is an amount or a rate such as "1%". It ends once `gap` is proven, after `time_limit`
    seconds (by default 60), when nothing gains any more, or on Ctrl-C. `against` is a plan to
    compare with: a file, or its orders and prices. Nothing is written unless there is a `store`.
    `workers` and `client` are as for `run`; `progress` is called from another thread. Without a
    plan it raises `NoFeasiblePlanError`, whose `proven`, `conflict` and `least` say what is known.
    """
    began = time.monotonic()
    goal = Goal.of(settings, (max_inconsistency, max_deficiency), gap, time_limit)
    if not isinstance(instance, Instance):
        instance = load_instance(None if instance is None else Path(instance))
    if client is None and workers is None:
        workers = workers_for(instance, goal)
    opener = partial(open_pool, workers, client, preload=SEARCH)
    job = Solving(instance, goal, opener, workers, store, against, progress, began=began)
    return job.solve()[0]


def workers_for(instance: Instance, goal: Goal) -> int:
    """By default. One core is the bound's."""
    is_tiny = len(instance.offers) * len(instance.period_names) < FEW_CELLS
    return 0 if cores() <= 2 or goal.seconds < WORTH_WORKERS or is_tiny else cores() - 1


@dataclass
class Solving:
    instance: Instance
    goal: Goal
    open_pool: OpenPool
    workers: int | None  # on this machine; None for a cluster
    store: Location | None = None
    against: Any = None  # a plan to start from and to stay close to
    progress: OnProgress | None = None
    one_core: bool = False  # even if the machine has more
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        compiles, self.present = not is_cached("scoring"), None
        if self.against is not None:
            self.present = present_plan(self.instance, self.against)
            self.began = time.monotonic() if compiles else self.began

    def solve(self) -> tuple[Solution, Proposal]:
        instance, goal = self.instance, self.goal
        bracket, status = Bracket(tabulate(instance, goal.caps), goal.gap), "interrupted"
        try:
            status = self._close_in(bracket)
        except KeyboardInterrupt:
            if bracket.best is None:
                raise
        self._polish(bracket)
        return concluded(instance, bracket, self.present, status, time.monotonic() - self.began)

    def _close_in(self, bracket: Bracket) -> Status:
        instance, goal, nearest = self.instance, self.goal, ""
        islands = REMOTE_ISLANDS if self.workers is None else max(1, self.workers)
        settings = search_settings(instance, goal, islands)
        if self.store and (
            stored := resume.stored_run(run_backend(self.store), instance, settings)
        ):
            settings = settings.model_copy(update={"time_limit": stored.seconds + goal.seconds})
        with ExitStack() as stack:
            store = self.store or self._scratch(stack)
            pool = stack.enter_context(self.open_pool())
            shares = self.workers == 0 and (self.one_core or cores() == 1)
            prover = stack.enter_context(
                Prover(bracket.problem, gap=0, seconds=goal.seconds / (1 + shares))
            )
            exchange = Exchange(bracket, prover, self.began, goal.seconds, shares, self.progress)
            exchange.polish = partial(self._polish, bracket) if self.store else None
            kernels = [kernels_of(settings), *["scoring"] * bracket.has_free_prices]
            if self.present and not bracket.offer(*self.present):
                kernels += ["scoring", MENDING]
            exchange.is_waiting = self.workers is None or not all(map(is_cached, kernels))
            stack.enter_context(exchange)
            exchange.if_no_plan = partial(look_for_obstacles, instance, bracket)
            if not is_cached("scoring"):  # which the bound's plans will need
                bracket.offer(np.zeros(bracket.problem.quotes.shape))
            if not is_cached(kernels[0]):  # the bound alone may be done before the compiler
                look_for_obstacles(instance, bracket)
                exchange.wait_for_bound(cpu_seconds=min(goal.seconds, COLD_HEAD_START))
            elif bracket.problem.quotes.size <= TINY_CELLS:
                exchange.wait_for_bound(cpu_seconds=min(goal.seconds / 5, HEAD_START))
            if not exchange.is_settled or (self.store and bracket.best):
                nearest = self._search(pool, settings, store, bracket, exchange)
                exchange.wait_for_bound()
            is_over = time.monotonic() > exchange.deadline - 0.1 * goal.seconds
        self.began = exchange.began
        exchange.report()
        least = {} if bracket.best else look_beyond_caps(instance, goal, bracket)
        if bracket.best is None:
            give_up(instance, goal, bracket.ceiling, least, nearest)
        if self.store and math.isfinite(bracket.ceiling):
            first, second = (cap.written for cap in goal.caps)
            found, run = Bound(first, second, bracket.ceiling, prover.status), open_run(self.store)
            by_height = sorted([found, *run.bounds()], key=lambda bound: -bound.bound)
            run.save_bounds({bound.caps: bound for bound in by_height}.values())
        return "time_limit" if is_over else "stalled"

    def _scratch(self, stack: ExitStack) -> str:
        """A store that is gone afterwards. A cluster's workers share the working directory."""
        if self.workers == 0:
            self._memory = Memory("memory")
            return self._memory.location
        try:
            home = Path.cwd() if self.workers is None else None
            folder = tempfile.TemporaryDirectory("", ".island-lss-", home, True)
        except OSError as error:
            reason = f"workers need a folder, and none can be made here ({error.strerror})"
            raise InputError(f"{reason}; name one that they all reach with --store") from None
        return stack.enter_context(folder)

    def _search(
        self, pool: Pool, settings: Settings, store: Location, bracket: Bracket, exchange: Exchange
    ) -> str:
        """If the islands find no plan, their word on the nearest."""
        if not is_cached(kernels_of(settings)):
            log.info(COMPILING)
        if self.present and (start := draw_up(bracket.problem, *self.present)).broken:
            start = draw_up(bracket.problem, *mended(self.instance, *self.present))
            bracket.offer(start.orders, start.prices)
        if self.present:
            exchange.invite(bracket.best or start)
        try:
            with nullcontext() if self.workers is None else unheard():
                run_on(pool, self.instance, settings, store, escort=exchange).front()
        except NoFeasiblePlanError as error:
            return str(error)
        return ""

    def _polish(self, bracket: Bracket) -> None:
        if self.present:
            bracket.keep_lines(self.instance, self.present[0], self.goal.caps)


def search_settings(instance: Instance, goal: Goal, islands: int) -> Settings:
    """Those that suit, but for the keys that the user has set."""
    own = flat(goal.settings.model_dump(exclude_unset=True))
    keys = settings_for_solve(instance, islands) | own | {"time_limit": goal.seconds}
    if "population" in own and "migration.size" not in own:
        keys["migration.size"] = min(keys.get("migration.size", math.inf), own["population"])
    check_options(settings := Settings.parse(nested(keys)))
    return settings


def concluded(
    instance: Instance, bracket: Bracket, present: Genes | None, status: Any, seconds: float
) -> tuple[Solution, Proposal]:
    best = bracket.best
    assert best
    if is_within(bracket.ceiling, bracket.profit, bracket.gap * abs(bracket.profit)):
        status = "proven"
    bound, orders = max(bracket.ceiling, bracket.profit), best.orders.round().astype(int)
    plan = Proposal(instance, orders, best.prices, bound, present)
    return Solution.of(plan, status, seconds), plan
