"""Files as a release wrote them, and what it read from them.

`python -m tests.release.fixtures` writes this version's folder in tests/fixtures, in place of any
that is there. Once a version is released its folder never changes.
"""

import dataclasses
import hashlib
import json
import shutil
from contextlib import chdir

import numpy as np

import island_lss
from island_lss.files.run_config import load_config
from island_lss.files.toml_overrides import read_config
from island_lss.jobs.run.lifecycle import default_store
from island_lss.store.campaign import open_campaign, read_instance
from island_lss.store.claim import is_transient
from tests.runs import ROOMY
from tests.support import ROOT, random_instance

FIXTURES = ROOT / "tests/fixtures"
RUN = """\
instance = "instance.xlsx"
algorithm = "spea2"
islands = 2
population = 6
archive_size = 4
front_size = 12
generations = 7

[migration]
interval = 4
size = 2
"""
LARGE = """\
instance = "large.json"
islands = 2
population = 3
front_size = 4
generations = 4

[migration]
interval = 4
size = 1
"""
PACKED = """\
instances = ["instance.xlsx"]
replications = 4
islands = 1
population = 6
front_size = 8
generations = 1
pack = true
race = true

[history]
every = 0

[configurations.ours]

[configurations.theirs]
operators = "paper"
"""
CAMPAIGN = """\
instances = ["instance.xlsx"]
replications = 2
islands = 1
population = 6
front_size = 8
evaluations = 24

[history]
every = 0

[sweep]
operators = ["guided", "paper"]
"""


def read_all(folder):
    """Everything that can be read from the files in one folder, as JSON."""
    settings, path = load_config(folder / "run.toml")
    instance = island_lss.load_instance(path)
    content = {
        "instance.xlsx": instance.model_dump(mode="json"),
        "run.toml": settings.model_dump(mode="json"),
        "default store": default_store(instance, settings).name,
        "campaign.toml": _campaign_config(folder / "campaign.toml").model_dump(
            mode="json", exclude={"instances"}
        ),
        "finished": _read_run(island_lss.open_run(folder / "finished")),
        "killed": _read_run(island_lss.open_run(folder / "killed")),
        "campaign": _read_campaign(folder / "campaign"),
    }
    if (folder / "large.toml").exists():  # since format 2: crates, shards, packs and races
        for name in ("large-finished", "large-killed"):
            content[name] = _read_run(island_lss.open_run(folder / name))
        content["packed"] = _read_campaign(folder / "packed")
    return json.loads(json.dumps(content))


def _campaign_config(path):
    return island_lss.Campaign.parse(read_config(path))


def _read_run(run):
    run.verify()
    front = run.front()
    columns = {field.name: getattr(front, field.name) for field in dataclasses.fields(front)}
    return {
        "state": [run.finished, run.generation, run.evaluations, run.seconds, len(front)],
        "versions": run.versions,
        "best": run.objectives()[0].tolist(),
        "input": {"settings": run.settings.model_dump(), "instance": run.instance.model_dump()},
        "front": {name: _digest(values) for name, values in columns.items()},
        "progress": _read_dataset(run.progress()),
        "history": _read_dataset(run.history()) if run.settings.history.every else None,
        "bounds": [dataclasses.asdict(bound) for bound in run.bounds()],
    }


def _read_campaign(store):
    campaign = open_campaign(store)
    runs = {
        trial.name: {"seed": trial.seed, "state": state, "front": _digest(run.front().orders)}
        for trial, state, run, _ in campaign.standings()
    }
    return {
        "runs": runs,
        "damage": list(campaign.damage()),
        "instances": [read_instance(store, subject).name for subject in campaign.subjects],
    }


def _read_dataset(dataset):
    return {
        name: f"{' '.join(array.dims)}: {_digest(array.values)}"
        for name, array in dataset.variables.items()
    }


def _digest(values):
    return hashlib.sha256(json.dumps(np.asarray(values).tolist()).encode()).hexdigest()[:16]


def _write_run(config, finished, killed):
    def keep_as_if_killed(progress):
        if progress.generation == 3:
            shutil.copytree(
                finished, killed, ignore=lambda _, names: [*filter(is_transient, names)]
            )

    settings, path = load_config(config)
    return island_lss.run(path, settings, out=finished, workers=0, progress=keep_as_if_killed)


def _write_all(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, text in {"run": RUN, "large": LARGE, "campaign": CAMPAIGN, "packed": PACKED}.items():
        (folder / f"{name}.toml").write_text(text)
    instance = random_instance(4, products=2, suppliers=3, periods=3)
    island_lss.save_instance(instance, folder / "instance.xlsx")
    island_lss.save_instance(ROOMY, folder / "large.json")
    run = _write_run(*(folder / name for name in ("run.toml", "finished", "killed")))
    run.save_bounds(island_lss.profit_bound(run.instance, max_deficiency=cap) for cap in (None, 2))
    _write_run(*(folder / name for name in ("large.toml", "large-finished", "large-killed")))
    with chdir(folder):  # so that the stores name no path of this machine
        for name in ("campaign", "packed"):
            island_lss.run_campaign(_campaign_config(f"{name}.toml"), out=name, workers=0)
    (folder / "expected.json").write_text(json.dumps(read_all(folder), indent=1) + "\n")


if __name__ == "__main__":
    _write_all(FIXTURES / island_lss.__version__)
