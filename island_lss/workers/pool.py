"""What every pool of workers offers, and the simplest one: this process."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from island_lss.errors import RunError
from island_lss.workers.usage import Usage

if TYPE_CHECKING:
    from island_lss.store.backends import Backend

Result = TypeVar("Result")


@dataclass(eq=False)
class Job(Generic[Result]):
    """A call that a pool has been asked to make. It may be made twice, even at once."""

    function: Callable[..., Result]
    arguments: tuple[Any, ...]
    urgent: bool = False
    future: Any = None
    ended: Event = field(default_factory=Event)  # much quicker to ask than the future


class Pool(ABC):
    def clock(self) -> float:
        """Seconds by which work is timed. They stand still while there is no worker at all."""
        return time.monotonic()

    def require_store(self, backend: "Backend") -> None:  # noqa: B027
        """Say, before `start`, which store the workers must reach. The caller holds its claim."""

    def start(self, most: int, prepare: Callable[[], object] | None = None) -> None:  # noqa: B027
        """Say, before the first task, that no more than `most` will be ready at once.

        A local cluster starts no more workers than that, and calls `prepare` once for them all.
        """

    @abstractmethod
    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Result]:
        """Ask for a call. An urgent one goes before those that are waiting."""

    @abstractmethod
    def results(self, jobs: Sequence[Job[Result]]) -> list[Result]:
        """Wait for all these jobs, and raise the first error among them."""

    @abstractmethod
    def finished(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        """Wait for some of these jobs to end, well or badly."""

    def poll(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        """Like `finished`, but on a cluster it waits only a moment, and may return none."""
        return self.finished(jobs)

    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once just now."""

    def abandon(self, jobs: Sequence[Job[Any]]) -> None:
        """Their results are not wanted. Return once none of them can write any more."""
        if jobs:
            self.results(jobs)

    def usage(self) -> Usage:
        """How busy the workers have been. It asks no one, so it costs next to nothing."""
        return Usage()

    def sharing_memory(self) -> int:
        """How many tasks may run at once within the memory that one of them sees."""
        return 1

    def map(self, function: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
        return self.results([self.submit(function, item) for item in items])


class ClusterError(RunError):
    """The cluster as a whole has failed, not one task."""


class InProcess(Pool):
    """Makes each call when its result is asked for."""

    def submit(
        self, function: Callable[..., Result], *arguments: Any, urgent: bool = False
    ) -> Job[Result]:
        return Job(function, arguments, urgent)

    def results(self, jobs: Sequence[Job[Result]]) -> list[Result]:
        return [job.function(*job.arguments) for job in jobs]

    def finished(self, jobs: Sequence[Job[Result]]) -> list[Job[Result]]:
        return list(jobs[:1])

    def abandon(self, jobs: Sequence[Job[Any]]) -> None:
        pass

    def slots(self) -> int:
        return 1
