"""A key and a certificate that last as long as one cluster, in a folder of the user's alone."""

from pathlib import Path
from typing import Any

from island_lss.workers.pool import ClusterError

KEY, CERTIFICATE = "key.pem", "certificate.pem"


def make_keys(folder: Path) -> Any:
    """Create the folder, and return the Dask `Security` that trusts only what is in it."""
    from distributed import Security

    folder.mkdir(mode=0o700)
    if folder.stat().st_mode & 0o077:
        raise ClusterError(
            f"{folder.parent} cannot keep a key from other users; "
            "set logs in the cluster file to a folder on another file system"
        )
    fresh = Security.temporary()
    for name, text in (KEY, fresh.tls_worker_key), (CERTIFICATE, fresh.tls_worker_cert):
        (folder / name).touch(mode=0o600)
        (folder / name).write_text(text)
    files = {"key": str(folder / KEY), "cert": str(folder / CERTIFICATE)}
    roles = ("scheduler", "worker", "client")
    return Security(
        require_encryption=True,
        tls_ca_file=files["cert"],
        **{f"tls_{role}_{kind}": path for role in roles for kind, path in files.items()},
    )


def worker_flags(folder: Path) -> list[str]:
    key, certificate = str(folder / KEY), str(folder / CERTIFICATE)
    return ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
