"""Whole runs on a local moto server."""

import json
import os
import random
from pathlib import Path

import pytest
import xarray
from click.testing import CliRunner

from benchmarks import soak
from island_lss import InputError, StoreError, open_run
from island_lss.cli import main
from island_lss.store.backends import backend_at
from island_lss.store.s3 import _reason
from tests.runs import run_small


def test_a_run_is_extended_repaired_and_read_as_on_disk(bucket, tmp_path):
    store, local = f"{bucket}/a b/run/", run_small(tmp_path / "local")
    run_small(store, "generations=15")
    backend = backend_at(store)
    backend.delete("history/orders/c.1.0.0.0.0")
    with pytest.raises(StoreError, match="island 1, generations 0 to 9"):
        open_run(store).verify()
    run = run_small(store)

    files = soak.snapshot(store)
    assert files == soak.snapshot(tmp_path / "local")
    assert not any(b"dummy" in backend.read(key).lower() for key in files)
    xarray.testing.assert_identical(run.history().load(), local.history().load())
    for command in (["status", "--verify"], ["front"]):
        result = CliRunner().invoke(main, [*command, store, "--format=json"])
        assert result.exit_code == 0, result.output
        assert json.loads(result.stdout)


def test_a_killed_run_resumes_to_the_same_store(bucket, tmp_path, monkeypatch):
    monkeypatch.setattr(soak, "GENERATIONS", 45)
    expected = soak.undisturbed(tmp_path / "local", "nsga2")
    assert soak.kill(f"{bucket}/run", "nsga2", ["everything"], random.Random(0), moment=9)
    assert soak.undisturbed(f"{bucket}/run", "nsga2") == expected


def test_a_prefix_that_holds_something_else_is_left_alone(bucket):
    backend_at(bucket).write("photos/cat.png", b"cat")
    with pytest.raises(InputError, match="something other than a run"):
        run_small(f"{bucket}/photos")


def test_a_missing_bucket_is_named(bucket):
    with pytest.raises(StoreError, match=r"s3://no-such-bucket/run.*NoSuchBucket"):
        run_small("s3://no-such-bucket/run")


def test_credentials_come_from_a_profile_too_and_their_absence_is_explained(bucket, monkeypatch):
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    with pytest.raises(InputError, match="no S3 credentials"):
        open_run(bucket)
    profile = "[default]\naws_access_key_id = dummy\naws_secret_access_key = dummy\n"
    Path(os.environ["AWS_SHARED_CREDENTIALS_FILE"]).write_text(profile)
    assert backend_at(bucket).create("a.json", b"{}")


@pytest.mark.parametrize(
    "answer",
    [
        "403: <Error><Code>InvalidAccessKeyId</Code><AWSAccessKeyId>DUMMYKEYID</AWSAccessKeyId>",
        "bad header value dummy-secret-key",
        "GET http://user:dummy@host/key?X-Amz-Signature=dummy failed",
    ],
)
def test_errors_do_not_repeat_credentials(bucket, answer):
    assert "dummy" not in _reason(OSError(answer)).lower()
