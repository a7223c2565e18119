"""Prefect's settings, and its embedded server. Prefect reads its settings when it is imported."""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

from platformdirs import user_state_path

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
}

_DEFAULTS = {
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # A first start creates the server's database, and can pass Prefect's own limit of 20 seconds.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    # At any lower level a successful run prints tracebacks as the server stops.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


class ServerUnavailable(Exception):
    """Prefect's server could not be started or reached."""


def configure() -> None:
    os.environ.update(_NO_TELEMETRY)
    home = user_state_path("ulval", appauthor=False) / "prefect"
    for name, value in {**_DEFAULTS, "PREFECT_HOME": str(home)}.items():
        os.environ.setdefault(name, value)
    Path(os.environ["PREFECT_HOME"]).mkdir(parents=True, exist_ok=True)
    # A company's web proxy must not be asked for the loopback address.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if "127.0.0.1" not in bypassed and bypassed != "*":
        os.environ["no_proxy"] = f"{bypassed},127.0.0.1".lstrip(",")


@cache
def start() -> Future[None]:
    """Reach the user's server, or start the embedded one, while the caller does other work."""
    configure()
    from prefect.client.orchestration import get_client
    from prefect.settings import get_current_settings

    address = get_current_settings().api.url
    if address is None:
        # Imported here and not in the thread, which would race the caller's own imports.
        import prefect.server.api.server  # noqa: F401

    def connect() -> None:
        try:
            with get_client(sync_client=True) as client:
                failure = client.api_healthcheck()
        except RuntimeError as error:
            failure = error
        if failure is not None:
            where = f"at {address} (PREFECT_API_URL)" if address else "that ulval starts"
            raise ServerUnavailable(f"The Prefect server {where} did not answer: {failure}")

    return ThreadPoolExecutor(1).submit(connect)
