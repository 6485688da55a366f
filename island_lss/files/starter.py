"""The files of a new study."""

from importlib import resources
from pathlib import Path

from island_lss.errors import InputError
from island_lss.files.instances import instance_files
from island_lss.files.saving import save_files
from island_lss.model.instance import paper_example


def write_starter(directory: Path) -> None:
    files = instance_files(paper_example(), directory / "instance.xlsx")
    for name in ("run.toml", "campaign.toml"):
        template = resources.files("island_lss").joinpath(f"data/starter-{name}")
        files[directory / name] = template.read_bytes()
    if taken := [path.name for path in files if path.exists()]:
        raise InputError(f"{directory} already holds {', '.join(taken)}; choose another folder")
    save_files(files)
