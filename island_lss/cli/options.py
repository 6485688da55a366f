"""Options that several commands share."""

import functools
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.errors import InputError
from island_lss.paths import expanded

if TYPE_CHECKING:
    from island_lss.workers.pool import Pool


class _HomePath(click.Path):
    """A shell leaves the `~` in `--out=~/plan.xlsx` as it is."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(expanded(value), param, ctx)


PATH = _HomePath(path_type=Path)


@dataclass(frozen=True)
class Cluster:
    """Where the command line says that tasks should run. At most one field is set."""

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: Path | None = None
    cluster: Path | None = None

    def pool(self, preload: Sequence[str] = ()) -> AbstractContextManager["Pool"]:
        """Enter it early: local workers import the modules in `preload` meanwhile."""
        if self.cluster is not None:
            from island_lss.workers.batch.cluster_file import load_cluster_file
            from island_lss.workers.batch.queue_pool import QueuePool

            return QueuePool(load_cluster_file(self.cluster))
        if self.scheduler is not None or self.scheduler_file is not None:
            from island_lss.workers.remote.connecting import connect, connect_by_file
            from island_lss.workers.remote.remote_pool import RemotePool

            if self.scheduler_file is not None:
                return RemotePool(functools.partial(connect_by_file, self.scheduler_file))
            return RemotePool(functools.partial(connect, str(self.scheduler)))
        from island_lss.workers.opening import open_pool

        return open_pool(self.workers, preload=preload)

    def job_script(self) -> str | None:
        """What each job of a cluster file would run."""
        if self.cluster is None:
            return None
        from island_lss.workers.batch.cluster_file import load_cluster_file
        from island_lss.workers.batch.queue_pool import example_script

        return example_script(load_cluster_file(self.cluster))


def cluster_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the cluster flags, which reach the command as one argument, `cluster: Cluster`."""

    @click.option(
        "--workers",
        type=click.IntRange(min=0),
        metavar="N",
        help="Worker processes on this machine; 0 runs in this one.  [default: one a core]",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Use a Dask scheduler that is running.")
    @click.option(
        "--scheduler-file",
        type=PATH,
        metavar="FILE",
        help="The same, by the file that the scheduler wrote.",
    )
    @click.option(
        "--cluster",
        type=PATH,
        metavar="FILE.toml",
        help="Start workers as SLURM, PBS, SGE or LSF jobs.",
    )
    @functools.wraps(command)
    def with_cluster(**options: Any) -> Any:
        places = {field.name: options.pop(field.name) for field in fields(Cluster)}
        given = [f"--{name.replace('_', '-')}" for name in places if places[name] is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each say where to run; give one of them")
        return command(cluster=Cluster(**places), **options)

    return with_cluster


set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change one setting, such as generations=200 or migration.topology=star. Repeatable.",
)
