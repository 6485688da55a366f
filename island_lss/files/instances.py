"""Reading an instance from a file."""

import json
from pathlib import Path

from island_lss.errors import InputError
from island_lss.model.instance import Instance, paper_example


def load_instance(path: str | Path | None = None) -> Instance:
    """Read and validate an instance; without a path, the paper's example."""
    if path is None:
        return paper_example()
    try:
        data = json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return Instance.parse(data, str(path))
