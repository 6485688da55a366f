"""Connecting to a scheduler that someone else has started, and that is never shut down here."""

import asyncio
import json
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from island_lss.errors import InputError
from island_lss.workers.dask_settings import import_dask, quiet
from island_lss.workers.pool import ClusterError

PATIENCE = 8.0  # seconds, for a scheduler to answer, or its file to appear

_TLS_SETTINGS = (
    "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
)


def connect(address: str, cleanup: ExitStack) -> Any:
    """A client, with the TLS settings of Dask's own configuration."""
    import_dask()
    from distributed import Client

    cleanup.enter_context(quiet())
    security = _security_for(address)
    try:
        # A client would wait for ever on a port that is open but silent.
        asyncio.run(asyncio.wait_for(_greet(address, security), PATIENCE))
        client = Client(address, security=security, set_as_default=False)
    except Exception as error:
        raise ClusterError(_unreachable(address, error)) from None
    cleanup.callback(client.close)
    return client


def connect_by_file(path: Path, cleanup: ExitStack) -> Any:
    """A script often starts the scheduler just before, so its file is awaited for a moment."""
    deadline = time.monotonic() + PATIENCE
    while not (address := _address_in(path)):
        if time.monotonic() > deadline:
            fault = "names no scheduler's address" if path.exists() else "does not exist"
            raise InputError(f"{path} {fault}; give the file of `dask scheduler --scheduler-file`")
        time.sleep(0.2)
    return connect(address, cleanup)


def _address_in(path: Path) -> str | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads(path.read_bytes())["address"])
    return None


def _security_for(address: str) -> Any:
    from distributed import Security
    from distributed.comm.addressing import get_address_host_port

    try:
        usable = 0 < get_address_host_port(address, strict=False)[1] < 2**16
    except (ValueError, NotImplementedError):
        usable = False
    if not usable:
        raise InputError(f"{address!r} is no scheduler's address; write it as tls://HOST:8786")
    try:
        security = Security()
        context = security.get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot load Dask's TLS files: {error}; check {_TLS_SETTINGS}") from None
    if address.startswith("tls://") and context is None:
        raise InputError(f"{address} needs a certificate; set {_TLS_SETTINGS}")
    return security


async def _greet(address: str, security: Any) -> None:
    from distributed.comm.core import connect as open_comm

    comm = await open_comm(address, PATIENCE / 2, **security.get_connection_args("client"))
    await comm.close()


def _unreachable(address: str, error: BaseException) -> str:
    reason = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
    advice = (
        f"that it accepts the certificate in {_TLS_SETTINGS}"
        if address.startswith("tls://")
        else "whether its address starts with tls://"
    )
    return (
        f"cannot connect to a Dask scheduler at {address} ({reason}); "
        f"check that it is running, and {advice}"
    )
