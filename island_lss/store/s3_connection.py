"""Reaching a bucket: its endpoint, region and credentials, found as the AWS command line does."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from botocore.session import Session
from obstore.exceptions import BaseError
from obstore.store import S3Store

from island_lss.errors import InputError

PATIENCE = timedelta(minutes=3)  # with a server that is overloaded, or was there and is not
_LEASE = timedelta(minutes=6)  # of credentials; obstore asks again five minutes before its end
_BACKOFF = {"init_backoff": timedelta(seconds=0.2), "max_backoff": timedelta(seconds=5), "base": 2}


@lru_cache(maxsize=8)
def connect(bucket: str, environment: frozenset[tuple[str, str]]) -> S3Store:
    variables = dict(environment)
    options: dict[str, Any] = address(variables)
    if not _has_keys(variables):
        options["credential_provider"] = _Credentials()
    allow_http = options.get("endpoint", "").startswith("http://")

    def store(retries: int) -> S3Store:
        client: Any = {"allow_http": allow_http, "timeout": "5m"}
        retry: Any = {"max_retries": retries, "retry_timeout": PATIENCE, "backoff": _BACKOFF}
        return S3Store(bucket, client_options=client, retry_config=retry, **options)

    # A mistyped endpoint should not take minutes to show. Any answer at all will do.
    try:
        with suppress(FileNotFoundError):
            store(retries=4).head("island-lss")
    except BaseError as error:
        if "error sending request" in str(error):
            raise
    return store(retries=10_000)


def address(variables: Mapping[str, str]) -> dict[str, str]:
    """The endpoint and the region, where they are set: the environment, and then the profile."""
    endpoint = variables.get("AWS_ENDPOINT_URL_S3") or variables.get("AWS_ENDPOINT_URL")
    region = variables.get("AWS_REGION") or variables.get("AWS_DEFAULT_REGION")
    try:
        session = Session()
        profile = session.get_scoped_config()
        endpoint = endpoint or _endpoint_in(profile, session.full_config.get("services", {}))
        region = region or profile.get("region")
    except BotoCoreError as error:
        if not (endpoint and _has_keys(variables)):  # or else the profile is not needed
            raise InputError(f"{error}; check AWS_PROFILE and ~/.aws/config") from None
    return {name: value for name, value in (("endpoint", endpoint), ("region", region)) if value}


def _endpoint_in(profile: dict[str, Any], services: dict[str, Any]) -> str | None:
    if (name := profile.get("services", "")) and name not in services:
        raise InputError(f"the AWS profile names [services {name}]; add that to ~/.aws/config")
    if str(profile.get("ignore_configured_endpoint_urls")).lower() == "true":
        return None
    # The last is the older form, which a plugin of the command line reads.
    places = services.get(name, {}).get("s3"), profile, profile.get("s3")
    found = (place.get("endpoint_url") for place in places if isinstance(place, dict))
    return next(filter(None, found), None)


def _has_keys(variables: Mapping[str, str]) -> bool:
    return bool(variables.get("AWS_ACCESS_KEY_ID") and variables.get("AWS_SECRET_ACCESS_KEY"))


class _Credentials:
    """Of a profile, a role or single sign-on. botocore renews them, if it is asked in time."""

    def __init__(self) -> None:
        self._found: Any = None
        self()

    def __call__(self) -> dict[str, Any]:
        try:
            if not hasattr(self._found, "refresh_needed"):  # a tool may have rewritten the file
                self._found = Session().get_credentials() or self._found
            keys = self._found and self._found.get_frozen_credentials()
        except (BotoCoreError, ClientError, RuntimeError, ValueError, OSError) as error:
            raise InputError(
                f"cannot get S3 credentials ({type(error).__name__}); log in again, or set "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
            ) from None
        if not keys:
            raise InputError(
                "found no S3 credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "
                "or AWS_PROFILE"
            )
        ending = getattr(self._found, "refresh_needed", lambda _: False)
        lease = timedelta(0) if ending((_LEASE + PATIENCE).total_seconds()) else _LEASE
        return {
            "access_key_id": keys.access_key,
            "secret_access_key": keys.secret_key,
            "token": keys.token,
            "expires_at": datetime.now(UTC) + lease,
        }
