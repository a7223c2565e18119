"""A book's tests of whole blocks, in turn: AG 38 8D, and then each asset adequacy analysis."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from valuation.adequacy.section8d import Modified, SizeTest, modified_reserve, size_test
from valuation.adequacy.selection import selected
from valuation.adequacy.surplus import Subject, Tested, cash_flow_test
from valuation.adequacy.terms import (
    ASSET_ADEQUACY,
    SECTION_8D,
    Analysis,
    BlockReserve,
    BlockTests,
    Section8D,
    Selection,
)
from valuation.arrays import YEARS
from valuation.errors import CannotValue, Objection, counted
from valuation.findings import Finding
from valuation.money import HALF_CENT, allocate, cents
from valuation.projection.holdings import Liabilities
from valuation.projection.portable import portable
from valuation.projection.scenarios import VALUATION_SCENARIO
from valuation.reinsurance.treaties import Reinsurance
from valuation.statutory.backing import Backing
from valuation.statutory.block_cautions import (
    coinsured_funds,
    stand_alone_cautions,
    surplus_cautions,
    unprojected_yrt,
    who,
    why_not_8d,
)
from valuation.statutory.death_benefits import policy_shares
from valuation.statutory.future_reserves import Recomputation, Revalue, net_amounts
from valuation.statutory.groups import Group
from valuation.statutory.inputs import Inputs
from valuation.vm20.cautions import cash_cautions
from valuation.vm20.collar import within_collar
from valuation.workers import Workers


@dataclass(frozen=True)
class Analysed:
    analysis: Analysis
    members: pd.Index
    policy_reserves: int  # in cents; its starting assets add the IMR and earlier tests' reserves
    tested: Tested


@dataclass
class BlockResults:
    size_test: SizeTest | None = None
    modified: Modified | None = None
    analyses: list[Analysed] = field(default_factory=list)
    reserves: list[BlockReserve] = field(default_factory=list)
    cautions: list[Finding] = field(default_factory=list)
    complete: bool = True


def value_blocks(
    inputs: Inputs, reserves: pd.DataFrame, groups: list[Group], revalue: Revalue, workers: Workers
) -> BlockResults:
    """Each test in turn. A reserve that one adds is among those that a later one tests."""
    tests, backing = inputs.block_tests, Backing(inputs, reserves["method"], groups)
    blocks = _Blocks(inputs, reserves, backing, revalue, workers)
    if tests.section_8d:
        blocks.section_8d(tests.section_8d)
    for done, analysis in enumerate(tests.analyses):
        workers.progress(ASSET_ADEQUACY, done, len(tests.analyses))
        blocks.analyse(analysis)
        workers.progress(ASSET_ADEQUACY, done + 1, len(tests.analyses))
    blocks.results.cautions += stand_alone_cautions(inputs, reserves["method"])
    return blocks.results


class _Blocks:
    def __init__(
        self,
        inputs: Inputs,
        reserves: pd.DataFrame,
        backing: Backing,
        revalue: Revalue,
        workers: Workers,
    ) -> None:
        self.inputs, self.reserves, self.tests = inputs, reserves, inputs.block_tests
        # Each policy's share of the block reserves so far, in cents.
        self.added = policy_shares(reserves).reindex(reserves.index, fill_value=0)
        self.results, self.backing, self.revalue = BlockResults(), backing, revalue
        self.workers = workers

    def section_8d(self, terms: Section8D) -> None:
        in_force, _ = selected(terms.selection, self.inputs.policies, self.reserves["method"])
        self.results.size_test = size_test(terms, in_force)
        if not self.results.size_test.applies:
            self.results.cautions += why_not_8d(terms, self.results.size_test, len(in_force))
            return
        rows = self._to_project(SECTION_8D, SECTION_8D, terms.selection, SECTION_8D)
        if rows is None:
            return
        assert self.tests.basis is not None
        assert self.tests.prescribed is not None
        parts = self.reserves.loc[rows.index, ["basic_reserve", "deficiency_reserve"]]
        formulaic = parts.to_numpy().sum(axis=1)
        position = np.flatnonzero(self.tests.prescribed.ids == VALUATION_SCENARIO)
        self.results.modified = found = self.workers.call(
            modified_reserve,
            terms,
            source=replace(_liabilities(self._block(rows)), reinsurance=Reinsurance()),
            formulaic=formulaic,
            coinsured=self.inputs.reinsurance.coinsured(rows.index),
            basis=self.tests.basis,
            backing=self.backing.open_to(SECTION_8D, rows.index),
            prescribed=portable(self.tests.prescribed, position, 12 * YEARS),
        )
        self._add_reserve(SECTION_8D, SECTION_8D, found.spread["excess"] - found.spread["ceded"])
        self._draw(SECTION_8D, SECTION_8D, rows, found.starting_assets, found.projection.invested)
        net_assets = found.starting_assets - terms.pimr
        if not within_collar(net_assets, found.dr, formulaic.sum() / 100, self.inputs.on):
            self._report(
                "ag38-8d-outside-collar",
                f"{SECTION_8D}: starting assets of {found.starting_assets:,.2f} are outside the "
                f"collar around its modified DR of {found.dr:,.2f}.",
                extent=f"${found.starting_assets:,.0f}, against a reserve of ${found.dr:,.0f}",
            )
        cash = found.projection.opening_cash
        if cash >= HALF_CENT and found.reinvestment_rate > found.a_rated_yield:
            self._report(
                "ag38-8d-assets-in-cash",
                f"{SECTION_8D}: the bonds on file leave {cash:,.2f} of its starting assets in "
                "cash, which is reinvested above the A-rated yield. List the bonds that back it.",
                extent=f"${cash:,.0f} of ${found.starting_assets:,.0f}",
            )

    def analyse(self, analysis: Analysis) -> None:
        title = f'Asset adequacy analysis "{analysis.name}"'
        rows = self._to_project(analysis.name, ASSET_ADEQUACY, analysis.selection, title)
        if rows is None:
            return
        if objections := list(coinsured_funds(self.inputs, rows, title)):
            raise CannotValue(*objections)
        block, opening = self._block(rows), net_amounts(self.inputs, self.reserves.loc[rows.index])
        own = cents(opening["reserve"])
        tested_reserves = own + self.added[rows.index].to_numpy()
        bonds = self.backing.open_to(analysis.name, rows.index)
        opening["reserve"] = tested_reserves / 100
        future = Recomputation(_read(analysis), block, opening, bonds, self.revalue)
        tested, failure = self.workers.call(_tested, future, int(tested_reserves.sum()))
        assets = (tested.starting_assets + tested.added_reserve) / 100 + analysis.avr
        self._draw(analysis.name, title, rows, assets, assets - tested.outside_bonds)
        self.results.cautions += unprojected_yrt(analysis.name, title, block.reinsurance)
        if failure:
            message = f"{title} scales today's reserves, and recomputes none: {failure}"
            self._report("adequacy-reserves-scaled", message, analysis.name)
        if tested.has_separate_account and analysis.fund_return is None:
            message = (
                f"{title} has no fund_return, so its separate accounts earn the one-year Treasury "
                "rate on every scenario that gives no returns."
            )
            self._report("adequacy-fund-return-assumed", message, analysis.name)
        self.results.analyses.append(Analysed(analysis, rows.index, int(own.sum()), tested))
        weights = tested_reserves.clip(min=0)
        if not weights.any():
            weights = cents(rows["face_amount"])
        shares = pd.Series(allocate(tested.added_reserve, weights), rows.index)
        self._add_reserve(analysis.name, ASSET_ADEQUACY, shares)
        self.results.cautions += surplus_cautions(analysis.name, title, tested)

    def _to_project(
        self, name: str, kind: str, selection: Selection, title: str
    ) -> pd.DataFrame | None:
        """The block's policies. None, with a caution, where this run does not project them."""
        results, earlier = self.results, self.inputs.earlier
        rows, others = selected(selection, self.inputs.policies, self.reserves["method"])
        if len(others):
            self._report(
                "block-test-omits-policies",
                f"{title} leaves out {who(others)} and their reserves: an external reserve or a "
                "pending claim cannot be projected.",
                name,
                counted(len(others)),
            )
        if rows.empty:
            self._report("block-test-empty", f"{title} has no policy to project.", name)
        elif self.tests.basis is not None:
            return rows
        elif earlier is None:
            results.complete = False
            self._report(
                "block-test-left-out",
                f"These results are incomplete. {title} was left out by --skip-modeled, so any "
                "reserve that it would add is not booked.",
                name,
                counted(len(rows)),
            )
        else:
            carried = [r for r in earlier.block_reserves if (r.name, r.kind) == (name, kind)]
            if not carried:
                raise CannotValue(
                    Objection(f"{title} cannot be carried forward: run {earlier.name} lacks it.")
                )
            results.reserves += carried
            self._report(
                "block-test-carried",
                f"{title} was not projected at this date. Its reserve of "
                f"{carried[0].amount / 100:,.2f} is that of run {earlier.name}, unchanged.",
                name,
                f"${carried[0].amount / 100:,.2f}",
            )
        return None

    def _draw(
        self, name: str, title: str, rows: pd.DataFrame, assets: float, invested: float
    ) -> None:
        cash = self.backing.draw(name, rows.index, invested)
        self.results.cautions += cash_cautions(title, name, cash, assets)

    def _report(self, code: str, message: str, subject: str = "", extent: str = "") -> None:
        self.results.cautions.append(Finding(code, message, subject, extent))

    def _block(self, rows: pd.DataFrame) -> Inputs:
        """All that a test reads, for a cluster's worker. Ids in the same order stand for theirs."""
        inputs, places = self.inputs, rows["policy_id"].rank().astype(np.int64)
        coverages = inputs.coverages[inputs.coverages["policy"].isin(rows.index)]
        return replace(
            inputs,
            policies=rows.assign(policy_id=places.astype(str).str.zfill(9)),
            reinsurance=inputs.reinsurance.on(rows.index),
            coverages=coverages.drop(columns="policy_id", errors="ignore"),
            index=inputs.index.on(rows.index),
            model=None,
            block_tests=BlockTests(basis=self.tests.basis, curve=self.tests.curve),
        )

    def _add_reserve(self, name: str, kind: str, shares: pd.Series) -> None:
        self.added[shares.index] += shares
        self.results.reserves.append(BlockReserve(name, kind, int(shares.sum())))


def _liabilities(block: Inputs) -> Liabilities:
    assert block.block_tests.basis is not None
    return Liabilities(
        block.policies,
        block.products,
        block.block_tests.basis.assumptions,
        block.on,
        block.reinsurance,
        coverages=block.coverages,
        index=block.index,
    )


def _read(analysis: Analysis) -> Analysis:
    """With the scenarios of its file, if it has one, in memory."""
    if (given := analysis.given) is None:
        return analysis
    return replace(analysis, given=portable(given, np.arange(len(given.ids)), 12 * YEARS))


def _tested(future: Recomputation, reserves: int) -> tuple[Tested, str]:
    """A whole analysis, and why no future reserve could be recomputed, if none could."""
    block, tests = future.inputs, future.inputs.block_tests
    assert tests.basis is not None
    assert tests.curve is not None
    subject = Subject(_liabilities(block), block.elections, reserves, future.bonds, future)
    return cash_flow_test(future.analysis, subject, tests.basis, tests.curve), future.failure
