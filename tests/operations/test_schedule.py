"""`ulval schedule`: once against a real server, and the rest on a clock of the test's own."""

import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from markdown_it import MarkdownIt
from support import EXTRACT, ON, server, ulval

from data_contracts.problems import Problem, Refused
from data_contracts.schedule import read_schedule
from data_contracts.schemas.schedule import ScheduleSettings
from flows.errors import Unavailable
from flows.orchestration import notices
from flows.orchestration.schedule import Schedule, around, quarter_end
from flows.stages.pipeline import run_stages
from flows.warehouse.catalogue import list_runs


class Clock:
    """Each sleep passes at once, and lets the next of `events` happen."""

    def __init__(self, *events):
        self.now, self.events, self.slept = time.time(), list(events), []
        self.start = datetime.fromtimestamp(self.now, UTC)

    def sleep(self, seconds):
        self.now += seconds
        self.slept.append(seconds)
        if self.events:
            self.events.pop(0)()


def scheduled(book, keys="", value=run_stages, clock=None):
    book.append("valuation.toml", f"[schedule]\nskip_modeled = true\n{keys}")
    clock = clock or Clock()
    return Schedule(book.path, read_schedule(book.path), value, lambda: clock.now, clock.sleep)


@pytest.mark.parametrize(
    ("zone", "moment", "expected"),
    [
        ("Pacific/Auckland", "2026-06-30T12:30Z", "2026-06-30"),  # already July there
        ("America/Chicago", "2026-07-01T03:00Z", "2026-03-31"),  # still June there
        ("America/Chicago", "2027-01-05T12:00Z", "2026-12-31"),
        ("UTC", "2026-12-31T23:59Z", "2026-09-30"),
    ],
)
def test_the_date_is_the_last_quarter_end_where_the_company_is(zone, moment, expected):
    settings = ScheduleSettings(time_zone=zone)
    assert str(quarter_end(datetime.fromisoformat(moment), settings)) == expected


def test_the_hour_is_the_companys_in_summer_and_in_winter():
    times = around(datetime(2026, 12, 1, tzinfo=UTC), ScheduleSettings(time_zone="America/Chicago"))
    assert [f"{t.astimezone(UTC):%F %R}" for t in times] == ["2026-10-05 11:00", "2027-01-05 12:00"]


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("day = 31", "day = 31 should be less than or equal to 30"),
        ('at = "6pm"', "not a time of day"),
        ("at = 06:00:30", "not a time of day"),
        ('time_zone = "America/Chicgo"', "Did you mean America/Chicago?"),
        ('notify = "actuaries"', "slack-webhook/actuaries"),
        ('notify_on = "never"', "'success' or 'failure'"),
        ('wait_for = ["../DATE.csv"]', "not a path in the book"),
        ('dask = "cluster"', "tcp://HOST:PORT"),
        ("retrys = 1", "Did you mean retries?"),
    ],
)
def test_a_bad_key_is_refused(formulaic, keys, fault):
    with pytest.raises(Refused) as refused:
        scheduled(formulaic, keys)
    assert "valuation.toml: [schedule]" in str(refused.value)
    assert fault in str(refused.value)


def test_it_waits_for_every_source_and_until_they_stop_growing(formulaic, capsys):
    (formulaic.path / EXTRACT).unlink()
    clock = Clock(
        lambda: formulaic.write(f"inforce/{ON}/east.csv", "a"),
        lambda: formulaic.write(f"inforce/{ON}/west.csv", "a"),
        lambda: formulaic.write(f"assets/{ON}.xlsx", "a"),
        lambda: formulaic.write(f"inforce/{ON}/west.csv", "ab"),
    )
    clock.now -= 3600  # so that no file looks old
    sources = '[[source]]\nfile = "west*"\n[[source]]\nfile = "north*"\noptional = true'
    schedule = scheduled(formulaic, f'wait_for = "assets/DATE.*"\n{sources}', clock=clock)
    schedule.wait_for_files(ON, schedule.deadline(clock.start))
    assert clock.slept == [30] * 5
    assert f"Waiting for the source west*, assets/{ON}.*, until" in capsys.readouterr().err


def test_the_deadline_runs_from_the_scheduled_time(formulaic):
    schedule = scheduled(formulaic, "wait_hours = 3\npoll_seconds = 600", clock=(clock := Clock()))
    with pytest.raises(Unavailable, match=r"the extract inforce/2026-09-30\.\* had not arrived"):
        schedule.run(date(2026, 9, 30), clock.start - timedelta(hours=2, seconds=1))
    assert sum(clock.slept) == 3600


def test_an_extract_that_is_there_is_valued_even_after_the_deadline(formulaic):
    if os.name == "nt":  # Wine gives a copy its original's age, where Windows gives it none
        (formulaic.path / EXTRACT).touch()
    schedule = scheduled(formulaic, clock=(clock := Clock()))
    schedule.wait_for_files(ON, clock.start - timedelta(days=9))
    assert clock.slept == [30]


@pytest.mark.parametrize(
    ("error", "tries"),
    [
        (Unavailable("no cluster"), 3),
        (OSError(116, "Stale file handle"), 3),
        (Refused(Problem(EXTRACT, "bad", 13, "policy UL07-03")), 1),
        (KeyError("UL07-03"), 1),
    ],
)
def test_only_what_is_transient_is_tried_again(formulaic, monkeypatch, error, tries):
    def fail(request):
        requests.append(request)
        raise error

    monkeypatch.setattr("flows.orchestration.schedule.ingest", lambda _: "inputs")
    requests, clock = [], Clock()
    with pytest.raises(type(error)):
        scheduled(formulaic, "retries = 2", fail, clock).run(ON, clock.start)
    assert (len(requests), clock.slept.count(300)) == (tries, tries - 1)
    assert "UL07-03" not in str(notices.failure(formulaic.path, ON, error))


def test_a_doubled_trigger_publishes_once_and_new_inputs_publish_again(formulaic, monkeypatch):
    formulaic.keep("UL07-03")
    formulaic.edit("valuation.toml", 'company = "', 'company = "<b>[A](x) | *')
    schedule, due = scheduled(formulaic), datetime(2026, 7, 5, 6, tzinfo=UTC)
    assert schedule.missed(due + timedelta(hours=47)) == due
    assert schedule.missed(due + timedelta(hours=49)) is None
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(schedule.run, [ON, ON], [due, due])
    assert (first.published, first.new) == (second.published, not second.new)
    assert len(list_runs(formulaic.path)) == 1
    assert schedule.missed(due + timedelta(hours=47)) is None

    assert "<h1>&lt;b&gt;[A](x) | *" in MarkdownIt().render(notices.markdown(first.published))
    link = notices.links(first.published, "https://files.example/runs")["Memorandum"]
    assert link == f"https://files.example/runs/{ON}-001/memorandum.html"

    formulaic.set("UL07-03", account_value=1)
    schedule = replace(schedule, value=lambda _: "valued")
    assert schedule.run(ON, due) == ("valued", True)
    closed = [list_runs(formulaic.path)[0] | {"closed": True}]
    monkeypatch.setattr("flows.orchestration.schedule.list_runs", lambda _: closed)
    assert schedule.run(ON, due) == (first.published, False)


@pytest.fixture
def webhook():
    """Its address, and what has been posted to it."""
    posted = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posted.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{hook.server_port}/", posted
        hook.shutdown()


def test_a_deleted_deployment_is_made_again_and_a_pause_is_pointed_out(
    formulaic, as_its_client, webhook, capsys
):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock
    from prefect.client.orchestration import get_client

    from flows.orchestration.deployment import Watch, deploy

    address, posted = webhook
    body = {"subject": "{{subject}}"}
    CustomWebhookNotificationBlock(name="hook", url=address, json_data=body).save("watchers")
    schedule = scheduled(formulaic, 'wait_hours = 0\nnotify = "custom-webhook/watchers"')
    runner, first = deploy(schedule)
    watch = Watch(runner, schedule, first)
    watch.look()
    assert (watch.deployment, posted, capsys.readouterr().err) == (first, [], "")
    with get_client(sync_client=True) as client:
        client.delete_deployment(first)
        watch.look()
        [times] = client.read_deployment(watch.deployment).schedules
        client.delete_deployment_schedule(watch.deployment, times.id)
        watch.look()
        assert client.read_deployment(watch.deployment).schedules[0].active
        lost = "ulval: the schedule of book was deleted from the Prefect server"
        assert posted == [{"subject": lost}] * 2
        client.pause_deployment(watch.deployment)
        watch.look(), watch.look()
        assert capsys.readouterr().err.count("is paused") == 1


@pytest.mark.slow
def test_a_run_that_falls_due_is_valued_at_its_quarter_end_and_announced(
    formulaic, served, as_its_client, webhook
):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    from flows.orchestration.deployment import deploy, value_quarter

    def ask(path, body=None):
        return server.ask(served, path, body).json()

    address, posted = webhook
    terms = 'day = 7\nat = "05:30"\ntime_zone = "America/Chicago"\nwait_hours = 1\n'
    terms += 'poll_seconds = 0.1\nnotify = "custom-webhook/actuaries"'
    formulaic.keep("UL07-03", "UL07-04")
    schedule = scheduled(formulaic, terms)
    with pytest.raises(Refused, match="is not a block on the Prefect server"):
        deploy(schedule)
    body = {"subject": "{{subject}}", "body": "{{body}}"}
    CustomWebhookNotificationBlock(name="hook", url=address, json_data=body).save("actuaries")
    late = value_quarter(schedule, None, datetime(2026, 4, 7, tzinfo=UTC))
    assert late.is_failed()
    subject = "ulval: book at 2026-03-31 was not valued"
    assert posted.pop() == {"subject": subject, "body": late.message}

    # Twice begun just after July's time, and stopped before the run could start.
    then = datetime(2026, 7, 7, 11, tzinfo=UTC).timestamp
    for _ in range(2):
        _, deployment = deploy(replace(schedule, clock=then))
    [waiting] = ask("flow_runs/filter", {"deployments": {"id": {"any_": [str(deployment)]}}})
    assert waiting["expected_start_time"] == "2026-07-07T10:30:00Z"
    [found] = ask("deployments/filter", {"deployments": {"id": {"any_": [str(deployment)]}}})
    times = found["schedules"][0]["schedule"]
    assert (times["cron"], times["timezone"]) == ("30 5 7 1,4,7,10 *", "America/Chicago")

    done = ulval("schedule", formulaic.path, "--once", env=served)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    [run] = list_runs(formulaic.path)
    assert run["run_id"] == f"{ON}-001"

    [notice], artifacts = posted, ask("artifacts/filter")
    assert notice["subject"] == f"ulval: book at {ON} is valued"
    memorandum = (formulaic.path / "runs" / run["run_id"] / "memorandum.html").as_uri()
    for told in notice["body"], json.dumps(artifacts):
        assert f"{run['booked_reserve']:,.2f}" in told
        assert memorandum in told
    assert "UL07-0" not in json.dumps([posted, artifacts, ask("flow_runs/filter")])
