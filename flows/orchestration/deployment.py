"""A book's schedule as a Prefect deployment. Import it after `server.start`."""

import asyncio
import hashlib
import re
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import Flow, flow
from prefect.artifacts import create_link_artifact, create_markdown_artifact
from prefect.blocks.core import Block
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.runtime import flow_run
from prefect.schedules import Cron
from prefect.states import Completed, Failed, Scheduled

from data_contracts.problems import Problem, Refused
from data_contracts.schemas.schedule import Outcome, ScheduleSettings
from data_contracts.snapshot import SETTINGS
from flows.errors import Unavailable
from flows.interruption import on_interruption
from flows.messages import say, warn
from flows.orchestration import notices, server
from flows.orchestration.flow import ONCE, SERVER_FAULTS
from flows.orchestration.schedule import Schedule, cron, quarter_end
from flows.stages.report import Published

FLOW = "ulval-quarter-end"
WATCH_SECONDS = 10


def _slug(text: str) -> str:
    return re.sub("[^a-z0-9]+", "-", text.lower()).strip("-")


def deployment_name(book: Path) -> str:
    """A name that is this book's alone: two books in folders of one name may share a server."""
    place = hashlib.sha256(bytes(book)).hexdigest()[:6]
    return f"{_slug(book.name)[:40] or 'book'}-{place}"


def _notification_block(name: str) -> Any:
    import prefect.blocks.notifications  # noqa: F401

    try:
        block = Block.load(name)
    except (ValueError, KeyError):
        cause = "is not a block on the Prefect server, or its package is not installed."
    else:
        if hasattr(block, "notify"):
            return block
        cause = "is not a notification block."
    raise Refused(Problem(SETTINGS, f'[schedule] notify = "{name}" {cause}'))


def _notify(terms: ScheduleSettings, outcome: Outcome, notice: notices.Notice) -> str:
    """Gives a sentence if it could not. That does not change the run's outcome."""
    say(notice.subject)
    if terms.notify is None or outcome not in terms.notify_on:
        return ""
    try:
        block = _notification_block(terms.notify)
        with block.raise_on_failure():
            if asyncio.iscoroutine(sending := block.notify(notice.body, notice.subject)):
                asyncio.run(sending)
    except Exception as error:
        # Its message may hold the webhook's address, which is a secret.
        fault = f"The notification through {terms.notify} failed: {type(error).__name__}."
        warn(fault)
        return f" {fault}"
    return ""


def _record(schedule: Schedule, published: Published) -> str:
    """The artifacts. Gives a sentence if it could not."""
    run, on = published.summary["run"], published.summary["valuation_date"]
    key = f"{deployment_name(schedule.book)}-{on}"
    try:
        create_markdown_artifact(notices.markdown(published), key, f"Summary of run {run}")
        for title, link in notices.links(published, schedule.terms.runs_url).items():
            create_link_artifact(link, title, f"{key}-{_slug(title)}", f"{title}, run {run}")
    except SERVER_FAULTS as error:
        fault = f"The artifacts were not recorded: {type(error).__name__}."
        warn(fault)
        return f" {fault}"
    return ""


def value_quarter(schedule: Schedule, on: date | None, due: datetime) -> State[Any]:
    """The scheduled valuation. It raises nothing, since Prefect would store the message."""
    book, terms = schedule.book, schedule.terms
    on = on or quarter_end(due, terms)
    try:
        published, new = schedule.run(on, due)
    except Exception as error:
        if isinstance(error, Refused | OSError):
            for line in str(error).splitlines():
                say(line)
        else:
            traceback.print_exc()
        notice = notices.failure(book, on, error)
        return Failed(message=notice.body + _notify(terms, "failure", notice))
    run, faults = published.summary["run"], _record(schedule, published)
    if not new:
        say(message := f"Run {run} stands: it has the same inputs, or is closed.")
        return Completed(name="AlreadyPublished", message=message + faults)
    faults += _notify(terms, "success", notices.success(book, published, terms.runs_url))
    return Completed(message=f"Published run {run}.{faults}")


def _flow(schedule: Schedule) -> Flow[..., Any]:
    """The book and its settings are not parameters, so a trigger can choose only the date."""

    def crashed(flow: object, flow_run: FlowRun, state: object) -> None:
        due = flow_run.expected_start_time or datetime.now(UTC)
        on = flow_run.parameters.get("on") or quarter_end(due, schedule.terms)
        _notify(schedule.terms, "failure", notices.failure(schedule.book, on, None))

    @flow(name=FLOW, **ONCE, on_crashed=[crashed])
    def quarter_end_flow(on: date | None = None) -> State[Any]:
        """Values the quarter that ended before the run's scheduled time, or else the date `on`."""
        on_interruption(signal.SIG_IGN)  # the runner stops this process
        return value_quarter(schedule, on, flow_run.get_scheduled_start_time())

    return quarter_end_flow


def deploy(schedule: Schedule, on: date | None = None) -> tuple[Runner, UUID]:
    terms, name = schedule.terms, deployment_name(schedule.book)
    if terms.notify:
        _notification_block(terms.notify)
    # Left unpaused, a run that falls due while nothing serves it starts late, and is not lost.
    runner = Runner(name, pause_on_shutdown=False, prefetch_seconds=0, limit=None)
    return runner, _add(runner, schedule, on)


def _add(runner: Runner, schedule: Schedule, on: date | None = None) -> UUID:
    terms, name = schedule.terms, deployment_name(schedule.book)
    times = Cron(cron(terms), timezone=terms.time_zone, slug="quarter-end", active=True)
    deployment = runner.add_flow(_flow(schedule), name, schedule=times)
    assert isinstance(deployment, UUID)
    _trigger(deployment, schedule, on)
    return deployment


def _trigger(deployment: UUID, schedule: Schedule, on: date | None) -> None:
    """The run that was asked for, or one that was lost while nothing served the schedule."""
    now = datetime.fromtimestamp(schedule.clock(), UTC)
    with get_client(sync_client=True) as client:
        if on is not None:
            client.create_flow_run_from_deployment(deployment, parameters={"on": str(on)})
        elif (due := schedule.missed(now)) and not _due(deployment):
            client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=due))


def _due(deployment: UUID) -> list[UUID]:
    with get_client(sync_client=True) as client:
        runs = client.get_scheduled_flow_runs_for_deployments([deployment], datetime.now(UTC))
    return [run.id for run in runs]


class Watch:
    """Prefect's runner would go on asking for the runs of a deployment that is gone."""

    def __init__(self, runner: Runner, schedule: Schedule, deployment: UUID) -> None:
        self._runner, self._schedule, self._paused = runner, schedule, False
        self.deployment = deployment

    def look(self) -> None:
        """What was deleted is made again. A pause is the user's choice, and is only pointed out."""
        with suppress(ObjectNotFound), get_client(sync_client=True) as client:
            found = client.read_deployment(self.deployment)
            if found.schedules:
                paused = found.paused or not any(times.active for times in found.schedules)
                if paused and not self._paused:
                    warn("The deployment is paused on the Prefect server: no quarter will be run.")
                self._paused = paused
                return
        self.deployment = _add(self._runner, self._schedule)
        notice = notices.lost_schedule(self._schedule.book)
        _notify(self._schedule.terms, "failure", notice)
        say(notice.body)

    async def keep(self) -> None:
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            with suppress(*SERVER_FAULTS):  # the runner gives up on a server that stays away
                try:
                    await asyncio.to_thread(self.look)
                except Refused as refused:
                    warn(refused)


async def _until_stopped(runner: Runner, watch: Watch, once: bool) -> None:
    """The runner stops its runs in good order on SIGTERM, and Ctrl-C should do the same."""

    def stop(*_: object) -> None:
        say("Stopping...")
        runner.handle_sigterm()

    on_interruption(stop)
    async with asyncio.TaskGroup() as tasks:
        watching = tasks.create_task(watch.keep())
        await runner.start(run_once=once, webserver=False)
        watching.cancel()


def serve(schedule: Schedule, on: date | None, once: bool, ready: Callable[[str], None]) -> bool:
    """Until a signal, or with `once` until the runs now due have ended. False if one failed."""
    try:
        runner, deployment = deploy(schedule, on)
        ready(f"{FLOW}/{deployment_name(schedule.book)}")
        due = _due(deployment) if once else []
        asyncio.run(_until_stopped(runner, Watch(runner, schedule, deployment), once))
        with get_client(sync_client=True) as client:
            states = [client.read_flow_run(run).state for run in due]
    except ObjectNotFound:
        raise Unavailable("A run that was due has been deleted from the Prefect server.") from None
    except (*SERVER_FAULTS, ExceptionGroup) as error:
        raise server.unavailable(error) from None
    return all(state and state.is_completed() for state in states)
