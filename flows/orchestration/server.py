"""Prefect's settings, and the server that ulval starts. Prefect reads its settings on import."""

import atexit
import os
import subprocess
import sys
import threading
from concurrent.futures import Future
from pathlib import Path

from platformdirs import user_state_path

from flows.errors import Unavailable
from flows.orchestration import home, local, proxies

ADDRESS = "PREFECT_API_URL"
SECRET = "PREFECT_API_AUTH_STRING"

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
}

_DEFAULTS = {
    # Prefect's five take a minute to give up on a server that has gone.
    "PREFECT_CLIENT_MAX_RETRIES": "2",
    # At any lower level a successful run prints tracebacks as the server stops.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}

_LOCAL_SERVER = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "none",  # no web page has that origin
}

_ANSWER_SECONDS = 10
_START_SECONDS = 180  # a first start creates the server's database

_process: "subprocess.Popen[bytes] | None" = None
_answer: Future[None] | None = None


def configure() -> None:
    os.environ.update(_NO_TELEMETRY)
    own_home = user_state_path("ulval", appauthor=False) / "prefect"
    for name, value in {**_DEFAULTS, "PREFECT_HOME": str(own_home)}.items():
        os.environ.setdefault(name, value)
    home.folder().mkdir(0o700, parents=True, exist_ok=True)
    if home.folder() == own_home:  # its database holds the notification blocks' own secrets
        own_home.chmod(0o700)
    proxies.exempt(local.LOOPBACK, os.environ.get(ADDRESS, ""))


def start(scheduler: bool = False, port: int = 0) -> None:
    """Start a server unless the user has one. Call it before Prefect is imported, then `wait`."""
    global _answer
    if _answer is not None:
        return
    configure()
    if not os.environ.get(ADDRESS):
        os.environ.update(launch(scheduler, port))
    # Imported here and not in the thread, which would race the caller's own imports.
    from prefect.client.orchestration import get_client

    answer = _answer = Future()

    def ask() -> None:
        try:
            with get_client(sync_client=True, httpx_settings={"timeout": None}) as client:
                client.read_flows(limit=1)  # unlike the health check, this needs the secret
        except Exception as error:
            answer.set_exception(error)
        else:
            answer.set_result(None)

    threading.Thread(target=ask, daemon=True).start()


def wait() -> None:
    start()
    assert _answer is not None
    seconds = _START_SECONDS if _process else _ANSWER_SECONDS
    try:
        _answer.result(seconds)
    except Exception as error:
        raise unavailable(error if _answer.done() else f"{seconds} seconds passed") from None


def is_ours() -> bool:
    return _process is not None


def unavailable(cause: object) -> Unavailable:
    own = f"that ulval starts, whose log is {_log()},"
    where = own if _process else f"at {os.environ[ADDRESS]} ({ADDRESS})"
    detail = str(cause).partition("\n")[0] or type(cause).__name__
    if "401 Unauthorized" in detail and not _process:
        return Unavailable(f"The Prefect server {where} needs its {SECRET} or PREFECT_API_KEY.")
    return Unavailable(f"The Prefect server {where} did not answer: {detail}")


def _log() -> Path:
    return home.folder() / "ulval-server.log"


def launch(scheduler: bool, port: int) -> dict[str, str]:
    """Start a Prefect server. Gives the environment by which a client reaches it."""
    global _process
    kind, secret = local.SCHEDULER if scheduler else "plain", home.secret()
    settings = os.environ | _LOCAL_SERVER | {"PREFECT_SERVER_API_AUTH_STRING": secret}
    if spare := home.spare_database():
        settings.setdefault("PREFECT_API_DATABASE_CONNECTION_URL", f"sqlite+aiosqlite:///{spare}")
    with _log().open("wb") as log:
        _process = subprocess.Popen(
            [sys.executable, "-P", "-m", local.__name__, str(port), kind],
            env=settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
        )
    atexit.register(stop)
    assert _process.stdout is not None
    answer = _process.stdout.readline().decode(errors="replace").strip()
    if not answer.isdecimal():
        where = f"{local.LOOPBACK}:{port}" if port else local.LOOPBACK
        raise Unavailable(f"A Prefect server cannot be started at {where}. {answer}".strip())
    return {ADDRESS: f"http://{local.LOOPBACK}:{answer}/api", SECRET: secret}


def stop() -> None:
    """Stop the server that `start` started, if any."""
    if _process and _process.stdin:
        _process.stdin.close()
        _process.wait()
