"""Reading a run's store, finished or not."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from island_lss.bound.result import Bound
from island_lss.config.settings import Settings
from island_lss.config.stopping import Standing, ended_by, last_gain
from island_lss.errors import InputError, NoFeasiblePlanError, RunError, StoreError
from island_lss.model.arrays import Floats
from island_lss.model.front import Front, LazyFront
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend, Location
from island_lss.store.checksums import DamageError
from island_lss.store.run.arrays.compressed_plans import Blocks
from island_lss.store.run.checkpoints import Checkpoints
from island_lss.store.run.damage import find_damage
from island_lss.store.run.layout import MEASURES, Layout, measures_of
from island_lss.store.run.manifest import ROOT, Manifest, read_manifest
from island_lss.store.run.packing import run_backend
from island_lss.store.run.saved_bounds import read_bounds, write_bounds

if TYPE_CHECKING:
    import xarray

Result = TypeVar("Result")
DAMAGE_SHOWN = 20


def open_run(store: Location) -> "Run":
    """Open the run in a directory or at an `s3://` URL. It may be unfinished, or still running."""
    backend = run_backend(store)
    return Run(backend, read_manifest(backend))


def makers_of(run: "Run") -> tuple[str, ...]:
    """The versions of the package that made its generations, in order; before any, its own."""
    made = dict.fromkeys(version for version, _, _ in run.made_by)
    return tuple(made or [run.versions["island_lss"]])


def standing_of(run: "Run") -> Standing:
    counts = run.settings.patience and run.generation >= 0
    epochs = measures_of(run._current(run._progress)) if counts else []
    return Standing(run.generation, run.evaluations, run.seconds, last_gain(run.settings, epochs))


class Run:
    """A run's results, as of its last commit when it was opened. Get one from `open_run` or `run`.

    If a run that is still going has replaced what a method needs, the object moves on to the
    latest commit. Whatever is missing or corrupt raises `StoreError`, and is never returned.
    """

    def __init__(self, backend: Backend, manifest: Manifest) -> None:
        self._backend, self._manifest = backend, manifest

    def __repr__(self) -> str:
        state = "finished" if self.finished else "unfinished"
        return f"<Run at {self.store}: {state}, generation {self.generation}>"

    @property
    def store(self) -> str:
        """The store's path or URL."""
        return self._backend.name

    @property
    def instance(self) -> Instance:
        return self._manifest.instance

    @property
    def settings(self) -> Settings:
        return self._manifest.settings

    @property
    def versions(self) -> dict[str, str]:
        """Of the package, Python and the main libraries, when the run began."""
        return dict(self._manifest.versions)

    @property
    def made_by(self) -> list[tuple[str, int, int]]:
        """Which version of the package made which generations: (version, first, last), in order."""
        releases = self._manifest.releases
        ends = [*(first - 1 for _, first in releases[1:]), self.generation]
        spans = zip(releases, ends, strict=True)
        return [(version, first, last) for (version, first), last in spans if first <= last]

    @property
    def finished(self) -> bool:
        """Whether the run has reached one of its budgets."""
        return self._manifest.state.finished

    @property
    def ended_by(self) -> str | None:
        """The setting that ended it, such as "time_limit" or "patience"; None while unfinished."""
        return ended_by(self.settings, standing_of(self)) if self.finished else None

    @property
    def generation(self) -> int:
        """The last generation stored; -1 before the first epoch is."""
        return self._manifest.state.generation

    @property
    def evaluations(self) -> int:
        """So far, on all islands: children, repairs and local search."""
        return self._manifest.state.evaluations

    @property
    def seconds(self) -> float:
        """Time spent searching, over all resumes, without start-up, compiling and queueing."""
        return self._manifest.seconds

    @property
    def busy(self) -> dict[str, Any] | None:
        """Of the latest search's `workers`: their busy `share`, and any `advice` on it."""
        return self._manifest.busy

    def front(self) -> Front:
        """The Pareto front so far. Raises `NoFeasiblePlanError` if no plan is feasible."""
        front = self._current(self._front)
        if not len(front):
            broken = "".join(
                f"\n  {line}" for line in self._manifest.state.broken or ["a constraint"]
            )
            raise NoFeasiblePlanError(
                f"no feasible plan was found up to generation {self.generation:,}. The nearest "
                f"breaks{broken}\nRelax that in the instance (`island-lss check` may say how), "
                "or search for longer."
            )
        return front

    def objectives(self) -> Floats:
        """The front's [plan, (profit, inconsistency, deficiency)] alone; maybe no rows."""
        return self._current(self._objectives)

    def progress(self) -> "xarray.Dataset":
        """Measures by `epoch` and `scope` ("run", "island 0", ...); docs/store.md lists them."""
        from island_lss.store.run.datasets import progress_dataset

        return progress_dataset(Layout(self._manifest), self._current(self._progress))

    def convergence(self) -> Floats:
        """[point, (generation, evaluations, hypervolume)] of the whole front.

        The points are generations 0, 1, 2, 4, 8, ... of the first epoch, and the end of each epoch.
        """
        columns = [MEASURES.index(name) for name in ("generation", "evaluations", "hypervolume")]
        ends = self._current(self._progress)[:, 0, columns]
        return np.concatenate([np.reshape(self._manifest.early, (-1, 3)), ends])

    def effort(self) -> dict[str, tuple[float, ...]]:
        """For each way of making plans: how many it made, its work, and how many it offered to the
        front, over all islands. Only the guided search counts them, since this version had the run.
        """
        return {way: tuple(counts) for way, counts in self._manifest.effort.items()}

    def history(self) -> "xarray.Dataset":
        """The stored populations, read lazily. Each chunk is checked as it is read."""
        from island_lss.store.run.datasets import history_dataset

        if not self.settings.history.every:
            raise InputError(f"{self.store} has no history; it was run with history.every = 0")
        return history_dataset(self._backend.location, self._manifest)

    def verify(self) -> None:
        """Read every chunk, and raise `StoreError` naming those that are missing or corrupt."""
        damage = find_damage(self._backend, self._manifest)
        if damage and self._move_on():
            # What a running driver has replaced meanwhile is no damage: only a lasting fault is.
            suspects = {found.key for found in damage}
            damage = find_damage(self._backend, self._manifest)
            if self._move_on():
                damage = [found for found in damage if found.key in suspects - {ROOT}]
        if damage:
            lines = [f"  {found}" for found in damage[:DAMAGE_SHOWN]]
            if len(damage) > DAMAGE_SHOWN:
                lines.append(f"  and {len(damage) - DAMAGE_SHOWN:,} more")
            advice = "Run the command that made it again, to repair it."
            raise StoreError("\n".join([f"{self.store} is damaged:", *lines, advice]))

    def bounds(self) -> list[Bound]:
        """The profit bounds that `island-lss bound` or `save_bounds` saved; none at first."""
        return [Bound(**row) for row in read_bounds(self._backend)]

    def save_bounds(self, bounds: Iterable[Bound]) -> None:
        """Save profit bounds of this run's instance for its report, in place of earlier ones."""
        write_bounds(self._backend, [asdict(bound) for bound in bounds])

    def _front(self) -> Front:
        state = self._manifest.state
        if state.generation < 0:
            raise RunError(f"{self.store} holds no epoch yet; wait for the run, or resume it")
        ids = np.arange(state.front_size)
        arrays = Layout(self._manifest).front(state.front_size)
        columns: dict[str, Any]
        if state.published:
            columns = {name: array.read(self._backend) for name, array in arrays.items()}
        else:
            plans = self._checkpoints.fetched(self._checkpoints.summary(state.generation).front)
            columns = plans._asdict() | dict(
                zip(("island", "generation"), plans.origin.T, strict=True)
            )
        for name, array in arrays.items():
            if columns[name].dtype == object:
                columns[name] = Blocks(columns[name], array.shape[1:], array.dtype)
        kind = LazyFront if isinstance(columns["orders"], Blocks) else Front
        return kind(ids, **{name: columns[name] for name in arrays})

    def _objectives(self) -> NDArray[Any]:
        state = self._manifest.state
        if state.published or state.generation < 0:
            return Layout(self._manifest).front(state.front_size)["objectives"].read(self._backend)
        return np.asarray(self._checkpoints.open(state.generation, "front")["front.objectives"])

    def _progress(self) -> NDArray[Any]:
        state = self._manifest.state
        if state.published or state.generation < 0:
            return Layout(self._manifest).progress(state.generation).read(self._backend)
        return np.asarray(self._checkpoints.open(state.generation, "front")["progress"])

    @property
    def _checkpoints(self) -> Checkpoints:
        return Checkpoints(self._backend, Layout(self._manifest))

    def _current(self, read: Callable[[], Result]) -> Result:
        """Read what one commit holds, although a driver may be collecting or replacing it."""
        while True:
            try:
                result = read()
            except DamageError:
                if not self._move_on():
                    raise
            else:
                # A checkpoint never changes, but the published arrays are rewritten in place.
                if not (self._manifest.state.published and self._move_on()):
                    return result

    def _move_on(self) -> bool:
        latest = read_manifest(self._backend)
        if latest.fingerprint != self._manifest.fingerprint:
            raise StoreError(f"{self.store} now holds another run; open it again")
        if latest == self._manifest:
            return False
        self._manifest = latest
        return True
