"""Files as a release wrote them, and what it read from them.

`python -m tests.release.fixtures` adds this version's folder to tests/fixtures. Once a version is
released its folder never changes.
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
    return json.loads(json.dumps(content))


def _campaign_config(path):
    return island_lss.Campaign.parse(read_config(path))


def _read_run(run):
    run.verify()
    front = run.front()
    return {
        "state": [run.finished, run.generation, run.evaluations, run.seconds, len(front)],
        "versions": run.versions,
        "best": run.objectives()[0].tolist(),
        "input": {"settings": run.settings.model_dump(), "instance": run.instance.model_dump()},
        "front": {name: _digest(values) for name, values in vars(front).items()},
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


def _write_all(folder):
    folder.mkdir(parents=True)
    (folder / "run.toml").write_text(RUN)
    (folder / "campaign.toml").write_text(CAMPAIGN)
    instance = random_instance(4, products=2, suppliers=3, periods=3)
    island_lss.save_instance(instance, folder / "instance.xlsx")
    settings, path = load_config(folder / "run.toml")

    def keep_as_if_killed(progress):
        if progress.generation == 3:
            shutil.copytree(folder / "finished", folder / "killed", ignore=unsettled)

    def unsettled(_, names):
        return [name for name in names if is_transient(name)]

    run = island_lss.run(
        path, settings, out=folder / "finished", workers=0, progress=keep_as_if_killed
    )
    run.save_bounds(island_lss.profit_bound(run.instance, max_deficiency=cap) for cap in (None, 2))
    with chdir(folder):  # so that the store names no path of this machine
        island_lss.run_campaign(_campaign_config("campaign.toml"), out="campaign", workers=0)
    (folder / "expected.json").write_text(json.dumps(read_all(folder), indent=1) + "\n")


if __name__ == "__main__":
    _write_all(FIXTURES / island_lss.__version__)
