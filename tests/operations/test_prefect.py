"""What ulval assumes of Prefect."""

import re

import pytest
from support import ROOT

from flows.stages import pipeline


def test_prefect_knows_every_setting_that_ulval_gives_it(prefect_home):
    """It passes over a name that it does not know, which could leave telemetry on."""
    from prefect import settings

    source = (ROOT / "flows" / "orchestration" / "server.py").read_text("utf-8")
    names = set(re.findall(r'"(PREFECT_\w+)"', source))
    assert len(names) > 8
    assert [name for name in names if not hasattr(settings, name)] == []


def test_the_users_own_settings_do_not_repeat_a_stage(formulaic, as_its_client, monkeypatch):
    from prefect.settings import PREFECT_TASKS_DEFAULT_RETRIES, temporary_settings

    from flows.orchestration import flow, server

    def ingest(request):
        tries.append(request)
        raise KeyError

    tries = []
    monkeypatch.setattr(pipeline, "ingest", ingest)
    monkeypatch.setattr(server, "wait", lambda: None)
    with temporary_settings({PREFECT_TASKS_DEFAULT_RETRIES: 2}), pytest.raises(KeyError):
        flow.run_valuation(formulaic.request())
    assert len(tries) == 1


def test_events_for_a_lost_server_are_dropped(prefect_home, monkeypatch):
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker

    from flows.orchestration import flow

    worker = EventsWorker(NullEventsClient, ())
    worker._queue.put("an event")
    monkeypatch.setattr(EventsWorker, "_instances", {0: worker})
    flow._drop_unsent_events()
    assert worker._queue.empty()


def test_a_request_is_recorded_as_prefect_itself_would(formulaic, prefect_home):
    from prefect import Flow

    from flows.forecast.request import ForecastRequest
    from flows.orchestration.flow import valuation_flow

    for request in formulaic.request(), ForecastRequest(formulaic.path, "latest", 5):
        given = {"request": request}
        usual = Flow.serialize_parameters(valuation_flow, given)
        assert valuation_flow.serialize_parameters(given) == usual
