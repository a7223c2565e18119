"""A valuation shared out by policies, on threads and on a small cluster in this process."""

import threading
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from support import ON
from support.modeled_families import every_family
from support.strict import assert_frame_equal

from flows.stages.checkpoints import KeptBlocks
from valuation.errors import CannotValue
from valuation.projection import in_force, parts
from valuation.projection.economy import path
from valuation.projection.holdings import Liabilities
from valuation.projection.model import project_on
from valuation.seriatim import reserves
from valuation.statutory.reserve import value
from valuation.vm20.modeled import COMPANY, GroupModel
from valuation.vm20.terms import GroupTerms
from valuation.workers import Workers

pytestmark = pytest.mark.xdist_group("parts")

TREATY = """[[treaty]]
name = "t"
reinsurer = "Re"
kind = "yrt"
share = 0.5
guaranteed_rates = true
premium_mode = "annual"
rates = { table = "2017 CSO" }"""
ANALYSIS = '[[asset_adequacy]]\nname = "All"\nmargins = true\nimr = 0\nreserve_years = [1]\n'


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    local["local_directory"] = tmp_path_factory.mktemp("dask")
    with LocalCluster(n_workers=3, threads_per_worker=1, processes=False, **local) as workers:
        yield workers


@pytest.fixture
def cluster(prefect_home, dask, modeled, monkeypatch):
    """It must be given no policy's id."""
    from flows.orchestration import cluster

    sent, parcel = [], cluster._parcel
    monkeypatch.setattr(cluster, "_parcel", lambda job: sent.append(own := parcel(job)) or own)
    with cluster.connected(dask.scheduler_address) as connected:
        yield connected
    everything = b"".join(pickled for pickled, _ in sent)
    assert b"face_amount" in everything
    assert not [name for name in modeled.table()["policy_id"] if name.encode() in everything]


def group_of(inputs, workers):
    """Every policy in one group."""
    model = inputs.model
    source = Liabilities(
        inputs.policies, inputs.products, model.assumptions, ON, index=inputs.index
    )
    return GroupModel("ULSG", source, model, GroupTerms(run_off=0.05), workers)


def projected(inputs, workers):
    """Every figure of a DR, and some scenario reserves."""
    group = group_of(inputs, workers)
    segment = group.segments[COMPANY]
    dr, found = group.deterministic(segment, 1e6)
    scenarios = group.scenarios(segment, 1e6, np.arange(5), "")
    terms = [np.array(found.renewals)[:, :, offered.offer] for offered in found.offered]
    assert found.face_left[0] > 0 < len(terms)
    figures = dr, found.flows, found.returns, found.face, found.face_left, scenarios, terms
    return np.concatenate([np.ravel(figure) for figure in figures])


def test_parts_add_up_to_the_whole_and_to_the_same_bits_however_they_are_shared(
    modeled, dask, cluster, monkeypatch
):
    inputs = every_family(modeled).check().inputs
    whole = projected(inputs, Workers())
    monkeypatch.setattr(parts, "_MOST", len(inputs.policies) // 4)
    assert len(group_of(inputs, Workers()).division.sources) >= 4
    alone = projected(inputs, Workers())
    assert alone == pytest.approx(whole, rel=1e-9, abs=1e-7)
    backwards = replace(inputs, policies=inputs.policies[::-1])
    for book, workers in (backwards, Workers(3)), (inputs, Workers(cluster=cluster).among(3)):
        assert np.array_equal(projected(book, workers), alone)

    project_year, years = in_force.InForce.project_year, count()

    def losing_a_worker(policies, earned):
        if next(years) == 5:
            dask.sync(max(dask.workers.values(), key=lambda worker: len(worker.data)).close)
        project_year(policies, earned)

    monkeypatch.setattr(in_force.InForce, "project_year", losing_a_worker)
    assert np.array_equal(projected(inputs, Workers(cluster=cluster)), alone)
    assert cluster.slots() == 2


def test_policies_are_shared_out_only_where_scenarios_leave_threads_idle():
    def teams(threads, blocks, parts=64):
        return Workers(threads).among(blocks).teams(parts)

    assert [teams(threads, 1) for threads in (1, 2, 3, 8, 500)] == [1, 2, 4, 8, 16]
    assert [teams(threads, 79) for threads in (8, 157, 158, 500)] == [1, 1, 2, 2]
    assert [teams(500, 1, parts) for parts in (1, 2)] == [1, 2]


def test_a_year_that_a_cluster_does_twice_is_projected_once(modeled, monkeypatch):
    monkeypatch.setattr(parts, "_MOST", 20)
    inputs = modeled.check().inputs
    segment = group_of(inputs, Workers()).segments[COMPANY]
    level = path(segment.economy, np.full((1, segment.months + 1, 10), 0.04))
    once, advanced = project_on(Workers(), segment, 1e6, level), in_force._Team.advanced

    def twice(team, last, earned):
        if len(earned) == 4:
            advanced(team, last, earned)
        return advanced(team, last, earned)

    monkeypatch.setattr(in_force._Team, "advanced", twice)
    assert np.array_equal(project_on(Workers(2), segment, 1e6, level).flows, once.flows)


def test_the_cluster_does_the_work_on_policies(modeled, cluster, monkeypatch):
    modeled.keep("SG21-01", "SG21-08", "UL21-01")
    modeled.edit("valuation.toml", "standard_sensitivities = false", "")
    modeled.append("valuation.toml", ANALYSIS)
    modeled.write("reinsurance/treaties.toml", TREATY)
    modeled.write(f"reinsurance/{ON}.csv", "policy_id,treaty\nUL21-01,t\n")
    inputs = modeled.check().inputs
    here, on_worker = value(inputs, Workers()), {}

    def watch(module, name):
        def watched(*given):
            on_worker.setdefault(name, []).append("Dask" in threading.current_thread().name)
            return work(*given)

        work = getattr(module, name)
        monkeypatch.setattr(module, name, watched)

    watch(parts, "prepare"), watch(in_force, "project_months"), watch(reserves, "regimes")
    there = value(inputs, Workers(cluster=cluster))
    assert all(on_worker["prepare"] + on_worker["project_months"])
    assert on_worker["regimes"][0]  # the analysis values its policies on a thread of its own

    assert_frame_equal(there.reserves, here.reserves, check_exact=True)
    assert np.array_equal(*(found.blocks.analyses[0].tested.surplus for found in (here, there)))
    for ours, theirs in zip(here.groups, there.groups, strict=True):
        assert (ours.net.sr, ours.gross.sr) == (theirs.net.sr, theirs.gross.sr)
        assert ours.net.projected.evidence.variants == theirs.net.projected.evidence.variants


def test_blocks_that_threads_kept_are_not_done_again_by_a_cluster(modeled, cluster, monkeypatch):
    monkeypatch.setattr(parts, "_MOST", 20)
    inputs, kept, told = modeled.check().inputs, KeptBlocks(modeled.request(), "a"), []
    for where in None, cluster:
        group = group_of(inputs, Workers(2, lambda *now: told.append(now), where, kept))
        group.scenarios(group.segments[COMPANY], 1e6, np.arange(3), "some")
    assert told == [("ULSG: some", *done) for done in [(0, 1), (1, 1), (0, 1), (0, 0)]]


def test_a_refusal_on_a_worker_is_the_one_that_a_thread_gives(modeled, cluster):
    inputs, objections = every_family(modeled).check().inputs, []
    unpriced = replace(inputs, index=replace(inputs.index, options=inputs.index.options[:0]))
    for workers in Workers(), Workers(cluster=cluster):
        with pytest.raises(CannotValue, match="no row of options") as refusal:
            group_of(unpriced, workers)
        objections.append(refusal.value.objections)
    assert objections[0] == objections[1]
    assert objections[0][0].rows
