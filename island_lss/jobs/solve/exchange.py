"""Between the islands and the bound: each gets the other's best, and its share of a core."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple, Self

from island_lss.bound.prover import Prover
from island_lss.jobs.solve.bracket import Bracket, as_batch
from island_lss.model.statement import Statement
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.run.reader import Run

LEAST_SEARCH = 1.5  # seconds, or half the limit, even if starting up has taken it all
TICK = 0.05  # seconds
BOUND_SHARE = 0.33  # of a core that it shares with islands which still gain
LEAST_GAIN = 1e-4  # of the bracket's scale
# The islands have stalled after twice as long without a gain as it took to make the last, and
# at least one of these: so many generations, or a few and so much of the time.
MANY_GENERATIONS = 300
FEW_GENERATIONS, IDLE_SHARE, IDLE_SECONDS = 20, 1 / 3, 20.0


class SolveProgress(NamedTuple):
    """Where `solve` stands."""

    seconds: float
    share_done: float  # of the time limit
    profit: float | None  # None while there is no plan
    bound: float


OnProgress = Callable[[SolveProgress], object]


class Exchange:
    """A run's escort. Its own thread attends to the bound, as an epoch may hold the caller's."""

    def __init__(
        self,
        bracket: Bracket,
        prover: Prover,
        began: float,
        seconds: float,
        shares_core: bool,
        progress: OnProgress | None,
    ) -> None:
        self._bracket, self._prover, self._progress = bracket, prover, progress
        self.began, self.deadline, self._seconds = began, began + seconds, seconds
        self.is_waiting = False  # for a compiler or a queue
        self._shares_core, self._cpu_before = shares_core, time.process_time()
        self._guest: Plans | None = None
        self._hosts: set[int] = set()  # the islands that have had it
        self._reported: object = None
        self._has_begun = False
        self.if_no_plan: Callable[[], object] | None = None  # called once, after the first epoch
        self._hearing = threading.Lock()
        self._searching_since, self._gain = self.began, (-math.inf, 0.0, 0)
        self._is_idle, self._is_paused = False, False  # the islands; the bound
        self._over, self._error = threading.Event(), list[BaseException]()
        self._thread = threading.Thread(target=self._attend, daemon=True, name="exchange")
        self.polish: Callable[[], object] | None = None  # of the best plan, if it is to be stored

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()

    @property
    def is_settled(self) -> bool:
        return self._bracket.is_closed or self._bracket.ceiling == -math.inf

    def invite(self, plan: Statement) -> None:
        """It need not be feasible."""
        self._guest, self._hosts = as_batch(plan), set()

    def begin(self) -> float:
        self._searching_since = now = time.monotonic()
        self._has_begun = True
        if self.is_waiting:  # compiling and queueing are off the clock
            self.began, self.deadline, self.is_waiting = now, now + self._seconds, False
        self.deadline = max(self.deadline, now + min(LEAST_SEARCH, self._seconds / 2))
        return self.deadline - now

    def guests(self, island: int) -> Plans | None:
        guest, hosts = self._guest, self._hosts
        if island in hosts:
            return None
        hosts.add(island)
        return guest

    def goes_on(self, run: Run) -> bool:
        bracket = self._bracket
        if len(scores := run.objectives()) and scores[0, 0] > bracket.profit:
            best = (front := run.front()).take(front.ids == 0)
            bracket.offer(best.orders[0], best.prices[0])
        if bracket.best is None and (look := self.if_no_plan):
            self.if_no_plan = None
            look()
        if has_stalled := self._has_stalled(run.generation):
            self.wait_for_bound(profit=bracket.profit + LEAST_GAIN * bracket.scale)
            has_stalled = self._has_stalled(run.generation)
        self._raise_any()
        return not (self.is_settled or has_stalled or time.monotonic() >= self.deadline)

    def last_word(self) -> Plans | None:
        if not self.polish:
            return None
        self.polish()
        return as_batch(self._bracket.best) if self._bracket.best else None

    def wait_for_bound(self, *, profit: float = math.inf, cpu_seconds: float = math.inf) -> None:
        """Leave the core to it while it gains, till it finds such a plan or has had such time."""
        self._is_idle, prover = True, self._prover
        while not (self.is_settled or prover.finished or self._over.wait(TICK)):
            is_late = time.monotonic() >= self.deadline and not self.is_waiting
            if is_late or self._bracket.profit > profit or prover.cpu_seconds >= cpu_seconds:
                break
        self._is_idle = False
        self._hear_bound()
        self._raise_any()

    def _has_stalled(self, generation: int) -> bool:
        bracket, seconds = self._bracket, time.monotonic() - self._searching_since
        if bracket.best is None:
            return False
        if bracket.profit > self._gain[0] + LEAST_GAIN * bracket.scale:
            self._gain = bracket.profit, seconds, generation
        _, then, gained = self._gain
        long = min(IDLE_SECONDS, IDLE_SHARE * self._seconds)
        enough = FEW_GENERATIONS if seconds - then >= long else MANY_GENERATIONS
        return seconds >= 3 * then and generation - gained >= enough

    def report(self) -> None:
        bracket, seconds = self._bracket, time.monotonic() - self.began
        news = bracket.profit, bracket.ceiling, int(seconds)
        if self._progress and not self.is_waiting and news != self._reported:
            self._reported, share = news, min(0.99, seconds / (self.deadline - self.began))
            known = bracket.profit if bracket.best else None
            self._progress(SolveProgress(seconds, share, known, max(news[:2])))

    def _attend(self) -> None:
        try:
            while not self._over.wait(TICK):
                self._hear_bound()
                self._prover.offer(self._bracket.profit)
                if (pauses := self._has_had_its_share()) != self._is_paused:
                    (self._prover.pause if pauses else self._prover.resume)()
                    self._is_paused = pauses
                self.report()
        except BaseException as error:
            self._error.append(error)
            self._over.set()

    def _hear_bound(self) -> None:
        bracket = self._bracket
        with self._hearing:
            self._prover.wait(0)
            for orders in self._prover.take_orders():
                if bracket.offer(orders) and bracket.best:
                    self.invite(bracket.best)
            bracket.lower(self._prover.ceiling)

    def _has_had_its_share(self) -> bool:
        theirs, ours = self._prover.cpu_seconds, time.process_time() - self._cpu_before
        if self.is_waiting:  # perhaps for hours, and on a login node
            return theirs > self._seconds and not self._is_idle
        share = BOUND_SHARE if self._has_begun else 0  # it catches up, but a plan comes first
        return self._shares_core and not self._is_idle and theirs > share * (theirs + ours)

    def _raise_any(self) -> None:
        if self._error:
            raise self._error[0]
