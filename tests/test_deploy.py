"""The files in deploy/: their schemas, and their commands run on loopback, outside containers."""

import asyncio
import logging
import os
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import island_lss
from benchmarks.soak import snapshot
from island_lss.cli import main
from island_lss.files.run_config import load_config
from tests.clusters import need, running, wait_for_text
from tests.store.conftest import bucket, s3_endpoint  # noqa: F401
from tests.support import ROOT, cli

DEPLOY = ROOT / "deploy"
MANIFESTS = sorted(DEPLOY.glob("kubernetes/*.yaml"))
SHORTER = ["generations=3", "population=12", "migration.size=2"]


def documents(*paths):
    import yaml

    return [document for path in paths for document in yaml.safe_load_all(path.read_text())]


def manifest(kind):
    (found,) = [each for each in documents(*MANIFESTS) if each["kind"] == kind]
    return found


def free_port():
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        return str(port.getsockname()[1])


@pytest.fixture
def compose():
    return documents(DEPLOY / "compose.yaml")[0]["services"]


@pytest.fixture
def here(tmp_path):
    """Turns a container's paths, hosts and ports into this machine's."""
    for name in "keys", "results":
        (tmp_path / name).mkdir()
    places = {
        "/keys": f"{tmp_path}/keys",
        "/results": f"{tmp_path}/results",
        "/configs": f"{ROOT}/configs",
        "--host scheduler": "--host 127.0.0.1",
        "$(POD_IP)": "127.0.0.1",
        "$(DASK_WORKER_NAME)": "one",
        "//scheduler": "//127.0.0.1",
        "//island-lss-scheduler": "//127.0.0.1",
        "8786": free_port(),
        "8787": free_port(),
    }
    pattern = re.compile("|".join(map(re.escape, places)))
    return lambda text: pattern.sub(lambda match: places[match[0]], text)


def play(folder, scheduler, worker, driver, env, afterwards):
    """Run the three commands, and hold the result against a run in this process."""
    with ExitStack() as stack:
        for command, sign in (scheduler, "Scheduler at"), (worker, "Registered to"):
            log, flags = folder / f"{command[1]}.log", ["--host=127.0.0.1"] * (command is worker)
            started = running([sys.executable, "-m", *command, *flags], log, env=env)
            wait_for_text(log, sign, stack.enter_context(started))
        assert driver[0] == "island-lss"
        cli(*driver[1:], *(f"--set={setting}" for setting in SHORTER), env=env)
        afterwards()
    settings = load_config(ROOT / "configs/run.toml", SHORTER)[0]
    island_lss.run(settings=settings, out=folder / "local", workers=0)
    return snapshot(folder / "local")


def test_the_compose_file_passes_its_schema_and_publishes_nothing(compose):
    need(find_spec("check_jsonschema"), "check-jsonschema")
    schema = ["--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml"]
    subprocess.run([sys.executable, "-m", "check_jsonschema", *schema], check=True)
    assert not any("ports" in service for service in compose.values())


def test_the_built_in_kubernetes_kinds_pass_their_schemas():
    need(find_spec("kubernetes_validate"), "kubernetes-validate")
    from kubernetes_validate import utils

    for kind in "ConfigMap", "NetworkPolicy", "Job":
        utils.validate(manifest(kind), utils.latest_version(), strict=True)
    assert len(documents(*MANIFESTS)) == 4


def closed(schema):
    """Kubernetes drops unknown keys without a word; here they are errors."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: closed(value) for key, value in schema.items()}
    return schema | {"additionalProperties": False} if "properties" in schema else schema


def test_the_dask_cluster_passes_the_operators_schema():
    need(package := find_spec("dask_kubernetes"), "dask-kubernetes")
    import jsonschema

    definition = next(Path(package.origin).parent.glob("**/crds/daskcluster.yaml"))
    schema = documents(definition)[0]["spec"]["versions"][0]["schema"]["openAPIV3Schema"]
    spec = manifest("DaskCluster")["spec"]
    validator = jsonschema.Draft4Validator(closed(schema["properties"]["spec"]))
    validator.validate(spec)
    assert not validator.is_valid(spec | {"workers": 2})
    assert spec["scheduler"]["service"]["type"] == "ClusterIP"


def test_the_compose_commands_give_the_local_result(tmp_path, compose, here):
    subprocess.run(list(map(here, compose["keys"]["command"])), check=True, capture_output=True)
    assert (tmp_path / "keys/tls.key").stat().st_mode & 0o077 == 0
    env = {name: here(value) for name, value in compose["driver"]["environment"].items()}
    commands = [
        here(compose[name]["command"]).split() for name in ("scheduler", "worker", "driver")
    ]
    command = [sys.executable, *map(here, compose["scheduler"]["healthcheck"]["test"][2:])]
    healthcheck = partial(subprocess.run, command, check=True)
    assert play(tmp_path, *commands, env, healthcheck) == snapshot(tmp_path / "results/run.zarr")


def test_the_kubernetes_commands_give_the_local_result_on_s3(
    tmp_path,
    compose,
    here,
    bucket,  # noqa: F811
    monkeypatch,
):
    subprocess.run(list(map(here, compose["keys"]["command"])), check=True, capture_output=True)
    env = {name: here(value) for name, value in manifest("ConfigMap")["data"].items()}
    env |= {name: value for name, value in os.environ.items() if name.startswith("AWS_")}
    cluster, store = manifest("DaskCluster")["spec"], f"{bucket}/run.zarr"
    pods = cluster["scheduler"], cluster["worker"], manifest("Job")["spec"]["template"]
    commands = [
        [here(word).replace("$(STORE)", store) for word in pod["spec"]["containers"][0]["args"]]
        for pod in pods
    ]

    def scale_down():
        """With the operator's own code, which is only told where the service's ports are."""
        from dask_kubernetes.operator import networking
        from dask_kubernetes.operator.controller import controller

        async def address(*_, port_name="tcp-comm", **__):
            ports = [SimpleNamespace(**port) for port in pods[0]["service"]["ports"]]
            names = SimpleNamespace(name="island-lss-scheduler")
            service = SimpleNamespace(metadata=names, spec=SimpleNamespace(ports=ports))
            return here(f"tcp://127.0.0.1:{networking._get_port(service, port_name)}")

        monkeypatch.setattr(controller, "get_scheduler_address", address)
        monkeypatch.setattr(controller, "kr8s", None)  # its last resort would ask Kubernetes
        retiring = controller.retire_workers(1, "service", "group", "here", logging.getLogger())
        assert asyncio.run(retiring) == ["one"]

    assert play(tmp_path, *commands, env, scale_down) == snapshot(store)
    limit = pods[1]["spec"]["containers"][0]["resources"]["limits"]["memory"]
    assert f"--memory-limit={limit}B" in commands[1]
    assert re.search(r"Memory: +2.00 GiB", (tmp_path / "worker.log").read_text())


def test_the_dockerfiles_commands_run_and_its_user_is_not_root(tmp_path):
    text = (DEPLOY / "Dockerfile").read_text()
    commands = re.findall(r"(?:RUN|&&) island-lss (.*?) \\", text)
    assert len(commands) == 2
    for command in commands:
        done = CliRunner().invoke(main, shlex.split(command.replace("/tmp/warm", str(tmp_path))))
        assert done.exit_code == 0, done.output
    assert re.findall(r"^USER (.*)", text, re.MULTILINE) == ["1000"]
    for sources in re.findall(r"^COPY (.*) \S+$", text, re.MULTILINE):
        assert all((ROOT / source).exists() for source in sources.split())
    assert re.search(r"^COPY pyproject.toml README.md LICENSE ", text, re.MULTILINE)  # all it names


@pytest.mark.parametrize(("name", "line"), [("slurm", "#SBATCH -t 02:00:00"), ("pbs", "#PBS -V")])
def test_the_cluster_files_give_job_scripts(name, line):
    done = CliRunner().invoke(main, ["run", "--dry-run", f"--cluster={DEPLOY / name}.toml"])
    assert line in done.stdout.splitlines()
