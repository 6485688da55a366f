"""Against a small server on loopback that notes who asks, and can be overloaded."""

import json
import os
import re
import socket
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from island_lss import InputError, IslandLssError, StoreError
from island_lss.store import s3_connection
from island_lss.store.backends import backend_at
from island_lss.store.s3_connection import address


class Handler(BaseHTTPRequestHandler):
    def do_PUT(self):
        self.server.signers.append(re.search(r"=(\w+)/\d+/([\w-]+)", self.headers["Authorization"]))
        self.server.refusals -= 1
        if "If-None-Match" in self.headers:  # it is stored, but the first answer is lost
            data, taken = self.rfile.read(int(self.headers["Content-Length"])), self.server.stored
            self.server.stored = taken or data
            return self.answer(412 if taken else 500)
        return self.answer(503 if self.server.refusals >= 0 else 200)

    def do_GET(self):
        self.answer(200, self.server.stored)

    def do_HEAD(self):
        self.answer(503 if self.server.refusals > 0 else 404)

    def answer(self, status, body=b""):
        self.send_response(status)
        self.send_header("ETag", '"1"')
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Last-Modified", "Mon, 04 Jan 2027 00:00:00 GMT")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.signers, server.refusals, server.stored = [], 0, b""
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def configure(monkeypatch, tmp_path):
    """Sets AWS's config file and its variables, and no others."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    monkeypatch.setitem(s3_connection._BACKOFF, "init_backoff", timedelta(milliseconds=1))
    monkeypatch.setitem(s3_connection._BACKOFF, "max_backoff", timedelta(milliseconds=2))

    def configure(text="", **variables):
        (tmp_path / "config").write_text(text)
        files = {"CONFIG_FILE": tmp_path / "config", "SHARED_CREDENTIALS_FILE": tmp_path / "none"}
        for name, value in (files | {"EC2_METADATA_DISABLED": "true"} | variables).items():
            monkeypatch.setenv(f"AWS_{name}", str(value))

    return configure


KEYS = {"ACCESS_KEY_ID": "KEY", "SECRET_ACCESS_KEY": "secret"}
PROFILE = "[default]\nregion = profile\nendpoint_url = http://profile\n"
SERVICES = "services = ours\n[services ours]\ns3 =\n  endpoint_url = http://services\n"


@pytest.mark.parametrize(
    ("text", "variables", "endpoint", "region"),
    [
        (PROFILE, KEYS, "profile", "profile"),
        (PROFILE + SERVICES, {"DEFAULT_REGION": "b"}, "services", "b"),
        (PROFILE, {"REGION": "a", "DEFAULT_REGION": "b", "ENDPOINT_URL": "http://all"}, "all", "a"),
        (PROFILE, {"ENDPOINT_URL": "http://all", "ENDPOINT_URL_S3": "http://s3"}, "s3", "profile"),
        ("[profile p]\nregion=r\ns3 =\n  endpoint_url = http://old", {"PROFILE": "p"}, "old", "r"),
        ("", KEYS | {"PROFILE": "gone", "ENDPOINT_URL": "http://all", "REGION": "a"}, "all", "a"),
    ],
)
def test_the_order_of_precedence(configure, text, variables, endpoint, region):
    configure(text, **variables)
    assert address(os.environ) == {"endpoint": f"http://{endpoint}", "region": region}


@pytest.mark.parametrize("text", ["", "[profile p]\nservices = gone", "no config at all"])
def test_a_profile_that_may_have_named_an_endpoint_is_not_passed_over(configure, text):
    configure(text, PROFILE="p", **KEYS)
    with pytest.raises(InputError, match=r"\.aws/config"):
        address(os.environ)


def test_a_profiles_short_lived_credentials_are_renewed(configure, server, tmp_path):
    def issue(key):
        end = (datetime.now(UTC) + timedelta(minutes=2)).isoformat()
        keys = {"AccessKeyId": key, "SecretAccessKey": "secret", "SessionToken": "token"}
        (tmp_path / "keys").write_text(json.dumps(keys | {"Version": 1, "Expiration": end}))
        time.sleep(0.15)  # obstore does not ask more often

    profile = f"endpoint_url = {server.url}\ncredential_process = cat {tmp_path}/keys"
    configure(f"[default]\nregion = profile\n{profile}", REGION="eu-north-1")
    assert address(os.environ)["endpoint"] == server.url
    for key in "FIRST", "SECOND":
        issue(key)
        backend_at("s3://bucket").write("file", b"")
        assert server.signers[-1].groups() == (key, "eu-north-1")
    issue("THIRD")
    (tmp_path / "keys").unlink()
    with pytest.raises(IslandLssError, match="cannot get S3 credentials"):
        backend_at("s3://bucket").write("file", b"")


def test_an_overloaded_server_is_tried_until_the_time_is_up(configure, server, monkeypatch):
    configure(ENDPOINT_URL=server.url, **KEYS)
    server.refusals = 40
    backend_at("s3://bucket").write("file", b"")
    assert len(server.signers) == 41
    server.refusals = 10**6
    monkeypatch.setattr(s3_connection, "PATIENCE", timedelta(seconds=0.1))
    with pytest.raises(StoreError, match="503"):
        backend_at("s3://other").write("file", b"")


def test_a_creation_whose_answer_was_lost_has_succeeded(configure, server):
    configure(ENDPOINT_URL=server.url, **KEYS)
    assert backend_at("s3://bucket").create("claim.1", b"mine")
    assert not backend_at("s3://bucket").create("claim.1", b"another's")


def test_a_server_that_was_never_there_is_an_error_at_once(configure):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        configure(ENDPOINT_URL=f"http://127.0.0.1:{port.getsockname()[1]}", **KEYS)
        with pytest.raises(StoreError, match=r"cannot open s3://bucket.*after 4 retries"):
            backend_at("s3://bucket")
