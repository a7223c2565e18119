"""Prefect's settings, and the server that ulval starts. Prefect reads its settings on import."""

import atexit
import os
import re
import socket
import subprocess
import sys
import threading
from concurrent.futures import Future
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_state_path

from data_contracts.problems import Problem, Refused
from flows.checksums import checksum
from flows.errors import Unavailable
from flows.messages import say
from flows.orchestration import home, kept, local, proxies

ADDRESS = "PREFECT_API_URL"
SECRET = "PREFECT_API_AUTH_STRING"
MINUTES = "ULVAL_SERVER_MINUTES"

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
_is_ours = False


def configure() -> None:
    os.environ.update(_NO_TELEMETRY)
    own_home = user_state_path("ulval", appauthor=False) / "prefect"
    for name, value in {**_DEFAULTS, "PREFECT_HOME": str(own_home)}.items():
        os.environ.setdefault(name, value)
    home.folder().mkdir(0o700, parents=True, exist_ok=True)
    if home.folder() == own_home:  # its database holds the notification blocks' own secrets
        own_home.chmod(0o700)
    proxies.exempt(local.LOOPBACK, os.environ.get(ADDRESS, ""))


def start(scheduler: bool = False, port: int = 0, keep: bool = False) -> None:
    """Start a server unless the user has one. Call it before Prefect is imported, then `wait`.

    With `keep` it may outlast this process, of which the user is told.
    """
    global _answer, _is_ours
    if _answer is not None:
        return
    configure()
    if not os.environ.get(ADDRESS):
        minutes = _idle_minutes() if keep else 0
        os.environ.update(_keep(minutes) if minutes else launch(scheduler, port))
        os.environ["PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED"] = "false"  # it is this Prefect
        _is_ours = True
    # Imported here and not in the thread, which would race the caller's own imports.
    from prefect.client.orchestration import get_client

    answer = _answer = Future()

    def ask() -> None:
        try:
            if _is_ours:
                _ask_ours(os.environ[ADDRESS], None)
            else:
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
    seconds = _START_SECONDS if _is_ours else _ANSWER_SECONDS
    try:
        _answer.result(seconds)
    except Exception as error:
        raise unavailable(error if _answer.done() else f"{seconds} seconds passed") from None


def is_ours() -> bool:
    return _is_ours


def unavailable(cause: object) -> Unavailable:
    own = f"that ulval starts, whose log is {_log()},"
    where = own if _is_ours else f"at {os.environ[ADDRESS]} ({ADDRESS})"
    detail = str(cause).partition("\n")[0] or type(cause).__name__
    if "401 Unauthorized" in detail and not _is_ours:
        return Unavailable(f"The Prefect server {where} needs its {SECRET} or PREFECT_API_KEY.")
    return Unavailable(f"The Prefect server {where} did not answer: {detail}")


def _log() -> Path:
    return home.folder() / "ulval-server.log"


def _settings() -> dict[str, str]:
    settings = os.environ | _LOCAL_SERVER | {"PREFECT_SERVER_API_AUTH_STRING": home.secret()}
    settings["PREFECT_HOME"] = str(home.folder().absolute())
    if spare := home.spare_database():
        address = f"sqlite+aiosqlite:///{spare.absolute()}"
        settings.setdefault("PREFECT_API_DATABASE_CONNECTION_URL", address)
    return settings


def _module(name: str, *arguments: object) -> list[str]:
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]


def _api(port: str) -> str:
    return f"http://{local.LOOPBACK}:{port}/api"


def _reaching(answer: str, port: int = 0) -> dict[str, str]:
    """A client's environment, from the server's first line."""
    if not answer.isdecimal():
        where = f"{local.LOOPBACK}:{port}" if port else local.LOOPBACK
        cause = answer or f"See {_log()}."
        raise Unavailable(f"A Prefect server cannot be started at {where}. {cause}")
    return {ADDRESS: _api(answer), SECRET: home.secret()}


def launch(scheduler: bool, port: int) -> dict[str, str]:
    """Start a server that ends with this process. Gives the environment by which to reach it."""
    global _process
    with _log().open("wb") as log:
        _process = subprocess.Popen(
            _module(local.__name__, port, local.SCHEDULER if scheduler else "plain"),
            env=_settings(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
        )
    atexit.register(stop)
    assert _process.stdout is not None
    return _reaching(_process.stdout.readline().decode(errors="replace").strip(), port)


def _idle_minutes() -> float:
    given = os.environ.get(MINUTES) or "5"
    if not re.fullmatch(r"\d{1,4}(\.\d+)?", given.strip()):
        cause = f'"{given}" is not from 0 to 9999 minutes. 0 stops the server with the command.'
        raise Refused(Problem(MINUTES, cause))
    return float(given)


def _kind(minutes: float) -> str:
    """A hash of all that a kept server must share with a command that uses it."""
    code = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    settings = sorted(item for item in os.environ.items() if item[0].startswith("PREFECT_"))
    facts = socket.gethostname(), sys.prefix, version("prefect"), home.secret(), minutes
    return checksum(ascii((code, settings, facts)).encode())[:12]


def _ask_ours(address: str, seconds: float | None) -> None:
    """Prefect's client would first load certificates, of which plain HTTP has no need."""
    import httpx

    name, _, password = home.secret().partition(":")
    with httpx.Client(auth=(name, password), trust_env=False, verify=False) as client:
        client.post(
            f"{address}/flows/filter", json={"limit": 1}, timeout=seconds
        ).raise_for_status()


def _answers(port: str, age: float) -> bool:
    """Another command may only just have started it."""
    import httpx

    try:
        _ask_ours(_api(port), _START_SECONDS if age < _START_SECONDS else _ANSWER_SECONDS)
    except (httpx.HTTPError, httpx.InvalidURL):
        return False
    return True


def _keep(minutes: float) -> dict[str, str]:
    """As `launch`, for a server that stays until it has been idle so long. One may be there."""

    def begin(folder: Path) -> str:
        serving = _module(local.__name__, 0, "plain")
        keeping = _module("flows.orchestration.keeper", folder, 60 * minutes, *serving)
        return kept.detach(keeping, _settings(), _log())

    say(
        f"Prefect's local server stays up for the next run, until idle for {minutes:g} min. "
        f"`ulval stop` ends it now, and {MINUTES}=0 never keeps it."
    )
    return _reaching(kept.join(_kind(minutes), _answers, begin))


def stop() -> None:
    """Stop the server that `launch` started, if any."""
    if _process and _process.stdin:
        _process.stdin.close()
        _process.wait()
