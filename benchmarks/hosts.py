"""A run across five hosts, over TLS and S3, with one cut off and let back. Is it the local run?

python -m benchmarks.hosts [--cut 40] [--epochs 10] [--victim worker-2]

Linux, as root. After 30 s Dask gives a silent worker up and runs its tasks elsewhere; after a
shorter cut the worker carries on.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import island_lss
from benchmarks.measures import print_table
from benchmarks.network import Network
from benchmarks.soak import ROOT, snapshot, wait_until
from island_lss.files.run_config import load_config
from island_lss.workers.batch.tls_keys import CERTIFICATE, KEY, make_keys

HOSTS = ("store", "scheduler", "driver", "worker-1", "worker-2")
DELAY = 0.02  # seconds, each way
INTERVAL = 10
SETTINGS = ("islands=4", "population=24", "front_size=300", f"migration.interval={INTERVAL}")
STORE = "s3://results/run"
PYTHON = sys.executable
AGAIN = ("sh", "-c", 'while :; do "$@"; done', "sh")  # as a service manager would
ROUND_TRIP = """
import socket, sys, time
for _ in range(600):
    began = time.perf_counter()
    if socket.socket().connect_ex((sys.argv[1], 9000)) == 0:
        break
    time.sleep(0.1)
print(time.perf_counter() - began)
"""
NEW_BUCKET = "import boto3; boto3.client('s3').create_bucket(Bucket='results')"
SNAPSHOT = f"import json, benchmarks.soak as soak; print(json.dumps(soak.snapshot({STORE!r})))"


def environment(scratch, network):
    """Nothing of the user's own AWS, Dask or proxy settings."""
    make_keys(keys := scratch / "keys")
    tls = {"CA_FILE": keys / CERTIFICATE}
    for role in "SCHEDULER", "WORKER", "CLIENT":
        tls |= {f"{role}__CERT": keys / CERTIFICATE, f"{role}__KEY": keys / KEY}
    kept = ("PATH", "HOME", "ISLAND_LSS_CACHE", "XDG_CACHE_HOME")
    return {
        **{name: os.environ[name] for name in kept if name in os.environ},
        **{f"DASK_DISTRIBUTED__COMM__TLS__{name}": str(path) for name, path in tls.items()},
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "AWS_ENDPOINT_URL": f"http://{network.addresses['store']}:9000",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": str(scratch / "none"),
        "ISLAND_LSS_PROGRESS_FILE": str(scratch / "progress"),
        "PYTHONPATH": str(ROOT),
    }


def across_hosts(scratch, network, settings, victim, cut):
    """The store's files, and rows that tell what happened."""
    env, at = environment(scratch, network), network.addresses

    def start(host, *command):
        with (scratch / f"{host}.log").open("w") as log:
            return network.start(host, command, env=env, cwd=scratch, stdout=log, stderr=log)

    def ask(program, *arguments):
        command = [PYTHON, "-c", program, *arguments]
        return network.start("driver", command, env=env, stdout=subprocess.PIPE).communicate()[0]

    def dask(host):
        return f"--host={at[host]}", "--dashboard-address=127.0.0.1:0", "--no-dashboard"

    scheduler = f"tls://{at['scheduler']}:8786"
    start("store", PYTHON, "-m", "moto.server", "-H", at["store"], "-p", 9000)
    start("scheduler", PYTHON, "-m", "dask", "scheduler", "--protocol=tls", *dask("scheduler"))
    for host in HOSTS[3:]:
        worker = "dask", "worker", scheduler, "--nthreads=1", "--no-nanny", "--memory-limit=0"
        start(host, *AGAIN, PYTHON, "-m", *worker, *dask(host))
    round_trip = float(ask(ROUND_TRIP, at["store"]))
    ask(NEW_BUCKET)
    wait_until(lambda: (scratch / "scheduler.log").read_text().count("Register worker") == 2)

    began, flags = time.monotonic(), [f"--set={setting}" for setting in settings]
    run = "island_lss", "run", f"--out={STORE}", f"--scheduler={scheduler}", *flags
    driver = start("driver", PYTHON, "-m", *run)
    wait_until(lambda: (scratch / "progress").exists() or driver.poll() is not None)
    network.cut_off.add(victim)
    time.sleep(cut)
    network.cut_off.clear()
    before, was_running = network.carried[victim, "store"], driver.poll() is None
    if driver.wait() or not was_running:
        said = (scratch / "driver.log").read_text()
        raise SystemExit(f"The run failed, or ended before {victim} was back:\n{said}")
    since = network.carried[victim, "store"] - before
    rows = [
        ["Round trip between two hosts", f"{round_trip * 1e3:.0f} ms"],
        [f"`{victim}` cut off for", f"{cut:.0f} s"],
        ["Workers given up", (scratch / "scheduler.log").read_text().count("Remove worker")],
        ["Sent to the store by that host once it was back", f"{since / 1e6:.1f} MB"],
        ["The whole run", f"{time.monotonic() - began:.0f} s"],
    ]
    return json.loads(ask(SNAPSHOT)), rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cut", type=float, default=40, help="seconds")
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--victim", choices=HOSTS, default=HOSTS[-1])
    options = parser.parse_args()
    settings = [*SETTINGS, f"generations={options.epochs * INTERVAL - 1}"]
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        island_lss.run(settings=load_config(None, settings)[0], out=scratch / "local", workers=0)
        local = snapshot(scratch / "local")
        with Network(HOSTS, DELAY) as network:
            remote, rows = across_hosts(scratch, network, settings, options.victim, options.cut)
    different = sorted({key for key, _ in local.items() ^ remote.items()})
    verdict = f"DIFFERENT: {', '.join(different)}" if different else f"all {len(local)} are equal"
    print_table(["Five hosts", "Result"], *rows, ["Files, against the local run's", verdict])
    sys.exit(bool(different))


if __name__ == "__main__":
    main()
