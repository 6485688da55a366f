"""Taking islands through one leg: an epoch, or a stretch of it where a budget may end."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from island_lss.jobs.run.attachments import unpacked
from island_lss.jobs.run.epochs.leg import Leg, Report
from island_lss.jobs.run.epochs.merge_task import quality
from island_lss.jobs.run.task_context import Context, Site, check_store, context_of
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.model.statement import draw_up
from island_lss.plans.violations import in_brief
from island_lss.search.plan_sets.batch import Plans, gather
from island_lss.search.topology import senders
from island_lss.store.run.history_writer import Recorder

OVERLAP = 1.5  # the islands' own fronts together hold this many times as much as the run's
SMALLEST_FRONT = 50
INCUMBENCY = 2.0  # a new plan must add this much more than one that is stored already
THINNING_INTERVAL = 10


def evolve_islands(
    site: Site, starts: Mapping[int, bytes], leg: Leg, seconds: float
) -> list[Report]:
    """The islands that `starts` lists, one after the other. After so many seconds they give up.

    Each has its known plans there, which join its first population, or later its immigrants.
    """
    deadline = time.monotonic() + seconds
    context = context_of(site)
    return [_Island(site, context, *island, leg).run(deadline) for island in starts.items()]


class _Island:
    def __init__(self, site: Site, context: Context, island: int, starts: bytes, leg: Leg) -> None:
        from island_lss.search.assembly import Given
        from island_lss.search.evolution import Evolution

        self._began = time.monotonic()
        self._site, self._context, self._number, self._leg = site, context, island, leg
        self._settings, self._layout = settings, layout = context.settings, context.layout
        self._files, self._epoch = context.checkpoints, leg.last // layout.interval
        self._start = layout.last_checkpoint(leg.last - 1)
        self._known = unpacked(starts)
        given = Given(context.instance, None if self._epoch else self._known)
        self._evolution = Evolution(
            context.problem, settings, island, self._epoch, self._files.crates, given
        )
        self._early: dict[str, Any] = {}  # the front's objectives at some of the first generations
        self._share = layout.front_capacity
        if settings.operators == "guided":
            share = math.ceil(OVERLAP * self._share / settings.islands)
            self._share = min(self._share, max(share, SMALLEST_FRONT))

    def run(self, deadline: float) -> Report:
        leg, evolution, spent = self._leg, self._evolution, list[int]()
        history, left = self._open(), leg.allowance
        self._times = [time.monotonic()]
        for generation in range(leg.after + 1, leg.last + 1):
            sure = generation <= leg.sure
            if not sure and self._times[-1] > deadline:
                return self._report(None, spent)
            spent.append(evolution.advance(generation, math.inf if sure else left))
            if (left := left - spent[-1]) < 0 and not sure:
                if not leg.shortens or len(spent) == 1:
                    return self._report(None, spent)
                leg = self._leg = leg._replace(last=generation - 1, closes=True, final=True)
                break
            self._look_back(generation, history)
            self._times.append(time.monotonic())
        check_store(self._site, self._context.backend)
        if leg.last > leg.after:
            history.stop(leg.last)
        return self._report(leg.last, spent, *self._save())

    def _report(self, last: int | None, spent: list[int], *more: Any) -> Report:
        seconds, durations = time.monotonic() - self._began, np.diff(self._times)
        return Report(last, np.array(spent, np.int64), seconds, durations, *more)

    def _open(self) -> Recorder:
        check_store(self._site, self._context.backend)
        after = self._leg.after
        if paused := after > self._start:
            pause = self._files.open(after, f"pause-{self._number}")
            self._evolution.resume(pause)
            self._early = {name: pause[name] for name in pause if name.startswith("early-")}
        else:
            residents = self._inheritance(self._number, "residents")
            self._evolution.begin(residents, self._immigrants())
        return Recorder(self._context.backend, self._layout, self._number, after, paused=paused)

    def _inheritance(self, island: int, part: str) -> Plans | None:
        """From the epoch before. Another version's traits mean something else."""
        if not self._epoch:
            return None
        before = self._layout.whole_epochs(self._start)
        plans: Plans = self._files.open(before, f"island-{island}")[part]
        return plans.without_traits() if before <= self._layout.inherited else plans

    def _immigrants(self) -> Iterator[Plans]:
        from island_lss.search.plan_sets import archive

        for sender in senders(self._settings, self._number, self._epoch):
            if (emigrants := self._inheritance(sender, "emigrants")) is not None:
                yield emigrants
        if (finds := self._inherited_finds()) is not None:
            yield archive.elites(finds, self._settings.population)
        if self._epoch and self._known is not None:
            yield self._known

    def _inherited_finds(self) -> Plans | None:
        """Where another version stopped within this epoch: what the island added to the front."""
        if self._layout.ends_epoch(self._start):
            return None
        front = self._files.summary(self._start).front
        mine = front.origin[:, 0] == self._number
        mine &= front.origin[:, 1] >= self._epoch * self._layout.interval
        return front.take(mine) if mine.any() else None

    def _look_back(self, generation: int, history: Recorder) -> None:
        evolution, layout = self._evolution, self._layout
        if history.wants(generation):
            archived = self._context.archive_size
            history.add(evolution.populations(archived, compressed=layout.shards_history))
        if self._start < 0 and generation & (generation - 1) == 0:
            self._early[f"early-{generation}"] = evolution.front_objectives()
        if self._settings.operators == "guided" and generation % THINNING_INTERVAL == 0:
            evolution.thin(self._share)

    def _save(self) -> tuple[Any, ...]:
        leg, evolution, files, name = self._leg, self._evolution, self._files, str(self._number)
        whole = self._layout.ends_epoch(leg.last)
        # Which plans have a ticket already depends on where the leg began.
        crate = f"{name}-since-{leg.after}"
        if not whole and not leg.final:
            pause = evolution.pause()
            pause["rows"], pause["front"] = files.stowed(
                leg.last, crate, pause["rows"], pause["front"]
            )
            files.write(leg.last, f"pause-{name}", pause | self._early, durable=False)
            evolution.front = pause["front"]
        if not leg.closes:
            return ()
        found, offered = self._own_front()
        if whole:
            plenty = (
                self._settings.operators == "guided" and offered.size >= self._settings.migrants
            )
            emigrants = evolution.emigrants(offered if plenty else evolution.front)
            batches = map(files.fetched, (evolution.residents(), emigrants, offered))
            residents, emigrants, offered = files.stowed(leg.last, name, *batches)
            state = {"residents": residents, "emigrants": emigrants, "found": found}
            files.write(leg.last, f"island-{name}", state)
        elif leg.final:
            (offered,) = files.stowed(leg.last, f"{crate}-last", offered)
        candidates = {"plans": offered.without_traits(), **self._early}
        files.write(leg.last, f"candidates-{name}", candidates, durable=False)
        problem = self._context.problem
        measures = quality(problem, found) | evolution.measures()
        return measures, *_nearest(self._context.instance, problem, evolution.least_violating())

    def _own_front(self) -> tuple[Plans, Plans]:
        """The scores of the island's front so far, and what it offers to the run's."""
        from island_lss.search.plan_sets import archive

        front, guided = self._evolution.front, self._settings.operators == "guided"
        before, finds = self._inheritance(self._number, "found"), self._inherited_finds()
        known = [batch.scores() for batch in (before, finds) if batch is not None]
        batches = [*known, front.scores()]
        advantage = INCUMBENCY if guided and known else 1.0
        rows = archive.best_of([batch.objectives for batch in batches], self._share, advantage)
        new = rows - sum(batch.size for batch in known)
        return gather(batches, rows), front.take(new[new >= 0]) if guided else front


def _nearest(instance: Instance, problem: Problem, residents: Plans) -> tuple[float, list[str]]:
    row = residents.violation.argmin()
    if residents.violation[row] == 0:
        return 0.0, []
    statement = draw_up(problem, residents.orders[row], residents.prices[row])
    return float(residents.violation[row]), in_brief(instance, problem, statement)
