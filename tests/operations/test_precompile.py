"""The second process of a first run. It fails in silence, so its work is done here to be seen."""

import pickle
import subprocess
from unittest.mock import Mock

import pytest

from flows.stages.value import threads, value
from valuation.statutory import precompile


@pytest.fixture
def first_run(monkeypatch):
    monkeypatch.setattr(precompile, "is_cached", lambda module: False)


def test_the_sample_travels_and_reaches_the_projection_and_the_roll(
    first_run, modeled, monkeypatch
):
    modeled.append("valuation.toml", '[[asset_adequacy]]\nname = "Block"\nmargins = true\nimr = 0')
    inputs = modeled.check().inputs
    sample = pickle.loads(pickle.dumps(precompile.sample_to_compile(inputs)))
    assert sample.policies["plan_code"].value_counts().max() <= 5
    monkeypatch.setattr("valuation.forecast.guarantees._strike", strike := Mock())
    precompile.compile_projection(sample)
    assert strike.called


def test_a_run_with_a_core_to_spare_has_it_and_leaves_none_running(first_run, modeled, monkeypatch):
    started, book = [], modeled.check()

    class Watched(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            started.append(self)

    monkeypatch.setattr(subprocess, "Popen", Watched)
    alone = value(modeled.request(), book, threads(1))
    assert not started
    assert value(modeled.request(), book, threads(2)).reserves.equals(alone.reserves)
    [helper] = started
    assert helper.returncode is not None


def test_a_run_that_projects_nothing_has_no_sample(first_run, formulaic):
    assert precompile.sample_to_compile(formulaic.check().inputs) is None
