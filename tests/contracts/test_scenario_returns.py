"""Funds' and indexes' returns in scenario files of each layout, and what is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import ON
from support.strict import assert_allclose, assert_array_equal

from data_contracts.problems import Findings
from data_contracts.projection.scenarios import Needs, read_scenarios
from data_contracts.schemas.scenarios import ScenarioSettings
from data_contracts.snapshot import Snapshot
from flows.stages.checkpoints import fingerprint
from valuation.projection.portable import portable
from valuation.projection.scenarios import TENORS
from valuation.statutory.excess_attribution import _FirstScenarios
from valuation.statutory.likeness import same

CURVE = np.linspace(0.04, 0.049, 10)
IDS, MONTHS, ALL = np.array([7, 40, 613]), 360, np.arange(3)
PRICE = np.random.default_rng(1).normal(0.006, 0.04, (3, MONTHS)).round(6)
TOTAL = PRICE + 0.0015
BOTH = "large_cap", "large_cap_price"
MISSING, AMBIGUOUS = "scenario-returns-missing", "scenario-returns-ambiguous"
MAPPED = {"file": "stochastic.csv", "rates": "par", "compounding": "semiannual"}
ACADEMY = MAPPED | {"file": "UST_{maturity}_q2.csv", "layout": "academy"}


@pytest.fixture(params=["whole", "streamed"])
def either_way(request, monkeypatch):
    if request.param == "streamed":
        for module in "tables.scenario_files", "files.stream":
            monkeypatch.setattr(f"data_contracts.{module}.BYTES_AT_A_TIME", 20_000)


def from_month_0(paths, opening=np.nan):
    return np.column_stack([np.full(len(paths), opening), paths])


def plain(**columns):
    keys = {"scenario": IDS.repeat(MONTHS + 1), "month": np.tile(np.arange(MONTHS + 1), 3)}
    columns = columns or {"large_cap": from_month_0(TOTAL), "large_cap_price": from_month_0(PRICE)}
    yields = dict(zip(TENORS, CURVE, strict=True))
    return pd.DataFrame(keys | yields | {name: paths.ravel() for name, paths in columns.items()})


def conning(income=0.0015):
    rows = plain(price=from_month_0(PRICE, 0.0)).assign(income=income)
    par = [f"US Treasury {t[:-1]} {'Month' if 'm' in t else 'Year'} Yield - Coupon" for t in TENORS]
    return rows.set_axis(["Scen", "TIME", *par, "Large Cap Price ", "Large Cap Income"], axis=1)


def academy(**funds):
    files = {
        f"UST_{tenor}_q2.csv": np.full((3, MONTHS + 1), rate)
        for tenor, rate in zip(TENORS, CURVE, strict=True)
    }
    return files | {f"{stem}_q2.CSV": paths for stem, paths in funds.items()}


def read(files, series=BOTH, months=MONTHS, prescribed=(), **settings):
    """The sources, and the findings. A lone frame is stochastic.csv, and an array has no header."""
    files = {"stochastic.csv": files} if isinstance(files, pd.DataFrame) else files
    contents = {
        f"scenarios/{ON}/{name}": pd.DataFrame(rows)
        .to_csv(index=False, header=isinstance(rows, pd.DataFrame))
        .encode()
        for name, rows in files.items()
    }
    findings, needs = Findings(), Needs(True, False, [], series, prescribed, months)
    stated = ScenarioSettings.model_validate(settings)
    sources = read_scenarios(Snapshot(contents), ON, stated, None, needs, lambda: CURVE, findings)
    return sources, findings


def stochastic(files, series=BOTH, **options):
    sources, findings = read(files, series, **options)
    assert not findings.problems
    return sources["stochastic"].scenarios


def refusal(code, files, series=("large_cap",), **options):
    findings = read(files, series, **options)[1]
    assert {problem.code for problem in findings.problems} == {code}
    return str(findings.refusal())


def warned(findings):
    return {warning.code for warning in findings.warnings}


@pytest.mark.parametrize("rows", [plain(), conning()], ids=["plain", "conning"])
def test_returns_go_with_their_scenarios_in_any_row_order(rows, either_way):
    found = stochastic(rows.sample(frac=1, random_state=1))
    assert found.series == BOTH
    returns = found.returns(BOTH, np.array([2, 0]), 300)
    assert_allclose(returns["large_cap"], TOTAL[[2, 0], :300], rtol=0, atol=1e-15)
    assert_allclose(returns["large_cap_price"], PRICE[[2, 0], :300], rtol=0, atol=1e-15)


def test_returns_with_percent_signs(either_way):
    rows = plain().assign(large_cap=[f"{r:.4%}" for r in from_month_0(TOTAL, 0).ravel()])
    found = stochastic(rows).returns(BOTH, ALL, MONTHS)
    assert_allclose(found["large_cap"], TOTAL, rtol=0, atol=1e-15)


def test_returns_that_no_plan_needs_are_not_read(either_way):
    sources, findings = read(plain().assign(large_cap="n/a"), ())
    assert sources["stochastic"].scenarios.series == ()
    assert sources["stochastic"].description.endswith("holds afterwards.")
    assert not findings.problems
    assert not findings.warnings
    assert stochastic(academy(US=[["n/a"]]), (), stochastic=ACADEMY).series == ()


@pytest.mark.parametrize(
    ("returns", "figures"),
    [
        ({"form": "return", "units": "percent"}, from_month_0(100 * TOTAL)),
        ({"form": "factor"}, from_month_0(1 + TOTAL, 1)),
        ({"form": "level"}, 5000 * from_month_0(1 + TOTAL, 1).cumprod(axis=1)),
    ],
)
def test_a_mapped_file_in_each_form(returns, figures, either_way):
    mapping = MAPPED | {"returns": returns | {"series": {"EQ500": "S&P 500"}}}
    found = stochastic(plain(**{"S&P 500": figures}), ["EQ500"], stochastic=mapping)
    assert_allclose(found.returns(["EQ500"], ALL, MONTHS)["EQ500"], TOTAL, rtol=0, atol=1e-13)


@pytest.mark.finding("assumed-dividend-yield")
@pytest.mark.parametrize("form", ["factor", "level"])
def test_the_academys_fund_files(form):
    factors = from_month_0(1 + TOTAL, 1)
    figures = factors if form == "factor" else factors.cumprod(axis=1)
    files, mapping = academy(US=figures, INTL=figures[::-1]), ACADEMY | {"returns": {"form": form}}
    series = [*BOTH, "international"]
    assert warned(read(files, series, stochastic=mapping)[1]) == {"assumed-dividend-yield"}
    sources, findings = read(files, series, stochastic=mapping, dividend_yield=0.012)
    assert not findings.warnings
    assert "a dividend yield of 1.20%" in sources["stochastic"].description
    found = sources["stochastic"].scenarios.returns(series, ALL, MONTHS)
    assert_allclose(found["large_cap"], TOTAL, rtol=0, atol=1e-13)
    assert_allclose(found["international"], TOTAL[::-1], rtol=0, atol=1e-13)
    assert_allclose(1 + found["large_cap_price"], (1 + TOTAL) * np.exp(-0.001), rtol=1e-13)


@pytest.mark.finding("scenario-returns-ambiguous")
def test_figures_that_are_not_what_they_are_read_as_are_refused():
    factors = from_month_0(1 + TOTAL, 1)

    def refused(figures, **returns):
        mapping = MAPPED | {"returns": returns} if returns else None
        return refusal(AMBIGUOUS, plain(large_cap=figures), stochastic=mapping)

    assert "large_cap: read as monthly returns in decimals, it averages 10" in refused(factors)
    assert "it averages 30.00% a month" in refused(np.full(factors.shape, 0.3))
    assert "it averages 4.00% a month" in refused(np.full(factors.shape, 0.04))
    assert "a return at the valuation date" in refused(np.column_stack([TOTAL, TOTAL[:, 0]]))
    assert "as decimals would" in refused(factors - 1, form="return", units="percent")
    assert "as monthly factors would" in refused(factors, form="level")
    assert "it averages" in refused(np.linspace([1] * 3, 3, MONTHS + 1).T, form="factor")
    assert "returns -100% in month 1 of scenario 7" in refused(from_month_0(0 * TOTAL - 1))
    assert "Large Cap Income: read as" in refusal(AMBIGUOUS, conning(income=0.015))
    assert "does not say how" in refusal(AMBIGUOUS, academy(US=factors), stochastic=ACADEMY)
    twice, mapping = academy(INT=factors, INTL=factors), ACADEMY | {"returns": {"form": "factor"}}
    assert "Keep one" in refusal(AMBIGUOUS, twice, ["international"], stochastic=mapping)


def test_a_bad_cell_is_named_by_its_row(either_way):
    for text in "-3.5", "n/a":
        rows = plain().astype({"large_cap": object})
        rows.loc[1000, "large_cap"] = text
        assert "stochastic.csv, row 1002: large_cap" in refusal("invalid-input", rows)


@pytest.mark.finding("scenario-returns-missing")
def test_missing_returns_are_refused(either_way):
    rows = plain()
    blank = rows.assign(large_cap=rows["large_cap"].mask(rows.index == MONTHS + 6))
    assert "large_cap is empty in month 5 of scenario 40" in refusal(MISSING, blank)
    assert "it has no month 13." in refusal(MISSING, rows.query("month < 12 or month % 12 == 0"))
    yearly = MAPPED | {"step": "year", "returns": {"form": "return"}}
    assert "it has a step of a year" in refusal(MISSING, rows, stochastic=yearly)
    sources, findings = read(rows, ["mid_cap"])
    assert sources is None
    assert "there is no column mid_cap" in str(findings.refusal())
    assert "generator has no mid_cap" in refusal(MISSING, {}, ["mid_cap"])


def test_the_academys_fund_files_must_match_its_yields():
    factors, mapping = from_month_0(1 + TOTAL, 1), ACADEMY | {"returns": {"form": "factor"}}
    assert "US_q2.csv: it is missing" in refusal(MISSING, academy(), stochastic=mapping)
    for fewer in factors[:2], factors[:, 1:]:
        assert "yields have 3 of 361" in refusal(MISSING, academy(US=fewer), stochastic=mapping)


@pytest.mark.finding("short-returns")
def test_after_its_last_month_a_series_earns_the_bill_rate():
    sources, findings = read(plain(), months=372)
    assert warned(findings) == {"short-returns"}
    found = sources["stochastic"].scenarios.returns(BOTH, ALL, 372)["large_cap"]
    assert_allclose(found[:, :MONTHS], TOTAL, rtol=0, atol=1e-15)
    assert_allclose((1 + found[:, MONTHS:]).prod(axis=1), np.full(3, 1.02**2), rtol=1e-14)


@pytest.mark.finding("generated-returns")
def test_generated_returns_make_a_trial_and_leave_the_curves_alone():
    sources, findings = read({}, prescribed=["balanced"], dividend_yield=0.0)
    assert warned(findings) == {"generated-returns"}
    assert [source.scenarios.series for source in sources.values()] == [BOTH, ("balanced",)]
    for kind, without in read({}, ())[0].items():
        assert_array_equal(
            sources[kind].scenarios.curves(ALL, 24), without.scenarios.curves(ALL, 24)
        )


@pytest.mark.parametrize("files", [plain(), {}], ids=["given", "generated"])
def test_returns_travel_with_a_block_of_a_set_or_of_its_first_scenarios(files):
    whole, block = stochastic(files), np.array([1])
    for scenarios in whole, _FirstScenarios(whole, 2):
        sent = pickle.loads(pickle.dumps(portable(scenarios, block, 400)))
        assert same(sent.returns(BOTH, block, 400), whole.returns(BOTH, block, 400))


def test_a_change_of_one_return_is_seen_by_checkpoints_and_attribution():
    changed = plain()
    changed.loc[5, "large_cap"] += 0.01
    first, again, other = map(stochastic, (plain(), plain(), changed))
    assert same(first, again)
    assert not same(first, other)
    assert not same(first, stochastic(plain(), ()))
    keys = [fingerprint(portable(each, ALL, 24)) for each in (first, again, other)]
    assert keys[0] == keys[1] != keys[2]
