"""Options that several commands share."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from island_lss.runtime.pool import Pool


@dataclass(frozen=True)
class Cluster:
    """Where the command line says that tasks should run."""

    workers: int | None

    @contextmanager
    def pool(self, preload: Sequence[str] = ()) -> Iterator["Pool"]:
        """Enter it early: local workers import the modules in `preload` meanwhile."""
        from island_lss.runtime.pool import open_pool

        with open_pool(self.workers, preload=preload) as pool:
            yield pool


def cluster_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the cluster flags, which reach the command as one argument, `cluster: Cluster`."""

    @click.option(
        "--workers",
        type=click.IntRange(min=0),
        metavar="N",
        help="Worker processes on this machine; 0 runs in this one.  [default: one a core]",
    )
    @functools.wraps(command)
    def with_cluster(**options: Any) -> Any:
        cluster = Cluster(**{field.name: options.pop(field.name) for field in fields(Cluster)})
        return command(cluster=cluster, **options)

    return with_cluster


set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change one setting, such as generations=200 or migration.topology=star. Repeatable.",
)
