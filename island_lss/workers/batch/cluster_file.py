"""A cluster file: which jobs to ask of a batch system."""

import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from island_lss.errors import InputError
from island_lss.files.toml_overrides import read_config
from island_lss.paths import expanded
from island_lss.validation import Fault, Record, Whole
from island_lss.workers.dask_settings import import_dask

LEAST_MEMORY = 400 * 10**6  # that a worker takes before it has done anything


def _quoted(value: Any) -> Any:
    if not isinstance(value, str):
        raise ValueError(f"should be text in quotes, not {value}")
    return value


Line = Annotated[str, BeforeValidator(_quoted), Field(min_length=1)]


class ClusterFile(Record):
    system: Literal["slurm", "pbs", "sge", "lsf"]
    jobs: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    min_jobs: Annotated[Whole, Field(ge=0)] | None = None  # given, the number follows the work
    cores: Annotated[Whole, Field(ge=1)]  # of one job, each with a worker process
    memory: Line  # of one job
    walltime: Line
    queue: Line | None = None
    account: Line | None = None
    resources: Line | None = None  # what follows -l in PBS and SGE
    directives: tuple[Line, ...] = ()
    prologue: tuple[Line, ...] = ()
    python: Line | None = None
    logs: Path = Path("island-lss-logs")
    interface: Line | None = None
    host: Line | None = None
    port: Annotated[Whole, Field(ge=0, le=65_535)] = 0
    tls: bool = True

    @field_validator("walltime")
    @classmethod
    def _is_a_time(cls, walltime: str) -> str:
        if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,3}", walltime):
            raise ValueError(f'should be a time such as "04:00:00", not {walltime!r}')
        return walltime

    def _conflicts(self) -> Iterator[Fault]:
        from dask.utils import parse_bytes

        if self.min_jobs is not None and self.min_jobs > self.jobs:
            yield Fault(("min_jobs",), f"should be at most jobs, which is {self.jobs}")
        if self.resources and self.system not in ("pbs", "sge"):
            yield Fault(("resources",), f"is for pbs and sge; with {self.system} use directives")
        if self.system == "sge" and self.cores > 1 and "-pe " not in " ".join(self.directives):
            example = f'directives = ["-pe smp {self.cores}"]'
            yield Fault(("cores",), f"needs your site's parallel environment, such as {example}")
        try:
            if parse_bytes(self.memory) < self.cores * LEAST_MEMORY:
                advice = f'give about 1 GB a core, such as "{self.cores} GB"'
                yield Fault(("memory",), f"{self.memory!r} is too little for a whole job; {advice}")
        except ValueError:
            yield Fault(("memory",), f'should be a size such as "16 GB", not {self.memory!r}')


def load_cluster_file(path: Path) -> ClusterFile:
    """Without `logs` they go to the working directory; a path in the file is relative to it."""
    import_dask()
    keys = read_config(path)
    if isinstance(logs := keys.get("logs"), str):
        keys["logs"] = path.parent / expanded(logs)
    file = ClusterFile.parse(keys, str(path))
    if not (find_spec("dask_jobqueue") and find_spec("cryptography")):
        raise InputError("--cluster needs an extra: pip install 'island-lss[hpc]'")
    return file.model_copy(update={"logs": file.logs.absolute()})
