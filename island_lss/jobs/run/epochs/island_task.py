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
from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.model.statement import draw_up
from island_lss.plans.violations import in_brief
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.topology import senders
from island_lss.store.run.history_writer import Recorder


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
        from island_lss.search.island import Island

        self._began = time.monotonic()
        self._site, self._context, self._number, self._leg = site, context, island, leg
        self._settings, self._layout = settings, layout = context.settings, context.layout
        self._files, self._epoch = context.checkpoints, leg.last // layout.interval
        self._start = layout.last_checkpoint(leg.last - 1)
        self._known = unpacked(starts)
        given = Given(context.instance, None if self._epoch else self._known)
        ours = self._epoch, self._files.crates, given, layout.front_capacity
        self._evolution = Island(context.problem, settings, island, *ours)
        self._early: dict[str, Any] = {}  # the front's objectives at some of the first generations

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
            self._evolution.begin(residents, self._immigrants(), self._memory())
        return Recorder(self._context.backend, self._layout, self._number, after, paused=paused)

    def _inheritance(self, island: int, part: str) -> Plans | None:
        """From the epoch before. Another version's traits mean something else."""
        if not self._epoch:
            return None
        before = self._layout.whole_epochs(self._start)
        plans: Plans = self._files.open(before, f"island-{island}")[part]
        return plans.without_traits() if before <= self._layout.inherited else plans

    def _memory(self) -> Floats | None:
        before = self._layout.whole_epochs(self._start)
        if not self._epoch or before <= self._layout.inherited:
            return None
        return self._files.open(before, f"island-{self._number}").get("memory")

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
        before = self._inheritance(self._number, "found"), self._inherited_finds()
        found, offered = evolution.offer(batch for batch in before if batch is not None)
        if whole:
            state = evolution.hand_over(found, offered)
            batches = map(files.fetched, (state.residents, state.emigrants, offered))
            residents, emigrants, offered = files.stowed(leg.last, name, *batches)
            state = state._replace(residents=residents, emigrants=emigrants)
            files.write(leg.last, f"island-{name}", state._asdict())
        elif leg.final:
            (offered,) = files.stowed(leg.last, f"{crate}-last", offered)
        candidates = {"plans": offered.without_traits(), **self._early}
        files.write(leg.last, f"candidates-{name}", candidates, durable=False)
        problem = self._context.problem
        measures = quality(problem, found) | evolution.measures()
        nearest = _nearest(self._context.instance, problem, evolution.least_violating())
        return measures, *nearest, evolution.effort(offered)


def _nearest(instance: Instance, problem: Problem, residents: Plans) -> tuple[float, list[str]]:
    row = residents.violation.argmin()
    if residents.violation[row] == 0:
        return 0.0, []
    statement = draw_up(problem, residents.orders[row], residents.prices[row])
    return float(residents.violation[row]), in_brief(instance, problem, statement)
