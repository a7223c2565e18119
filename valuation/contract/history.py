"""Policies run forward on the ledger: the premium that carries them, and what they build."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.arrays import Floats, Ints, Records, layout, records
from valuation.compiler import kernel
from valuation.contract.funding import level_premium, to_stay_in_force
from valuation.contract.guarantees import holds
from valuation.contract.ledger import step, terms_for
from valuation.contract.policies import guarantee_records, records_and_lives
from valuation.contract.product import Product
from valuation.contract.schedule import account_scale, guarantee_scales

ENTRY = layout(
    net_premium=np.float64,
    fees=np.float64,
    death_benefit=np.float64,
    coi=np.float64,
    closing=np.float64,
)


class Accounts(NamedTuple):
    policies: Records
    guarantees: Records
    scales: Records  # [life, account, year]: the fund on the current scale, then each guarantee


class Run(NamedTuple):
    """Each policy from the opening of period `start`, counted from 0, to that of period `end`."""

    start: Ints
    end: Ints
    premiums: Floats  # [policy, period]
    extra_growth: Floats  # [policy, period]: the fund's interest above the current scale's


def accounts(product: Product, policies: pd.DataFrame, on: date) -> Accounts:
    assert product.current is not None
    contracts, lives = records_and_lives(product, policies, on)
    parts = (
        account_scale(product, product.current, lives)[:, None],
        guarantee_scales(product, lives),
    )
    scales = np.concatenate(parts, axis=1, dtype=parts[0].dtype).view(np.recarray)
    return Accounts(contracts, guarantee_records(product, policies), scales)


@kernel
def _level_premiums(held: Accounts, account: int, age: int, out: Floats) -> None:
    for n in range(len(out)):
        policy = held.policies[n]
        goal = to_stay_in_force(policy, 0, age - policy.issue_age, 0.0)
        out[n] = level_premium(policy, held.scales[policy.life, account], goal)


def premiums_to_carry(held: Accounts, account: int, to_age: int) -> Floats:
    """The level premium that keeps an account in force: 0 the fund, 1 the first guarantee."""
    premiums = np.empty(len(held.policies))
    _level_premiums(held, account, to_age, premiums)
    return premiums


@kernel
def _run(held: Accounts, run: Run, balances: Floats, lapses_in: Ints, entries: Records) -> None:
    for n in range(len(held.policies)):
        policy, balance = held.policies[n], balances[n]
        paid, this_year = policy.premiums_paid, 0.0
        for period in range(run.start[n], run.end[n]):
            year = period // policy.periods
            premium = run.premiums[n, period] if year < policy.premium_years else 0.0
            earlier = this_year if period % policy.periods > 0 else 0.0
            paid, this_year, covered = paid + premium, earlier + premium, False
            for account in range(len(balance)):
                rates = terms_for(
                    policy, held.scales[policy.life, account], year, paid, premium, earlier
                )
                growth = rates.growth * (run.extra_growth[n, period] if account == 0 else 1.0)
                result = step(rates, balance[account], premium, growth)
                running = account == 0 or year < held.guarantees[n, account - 1].years
                covered |= running and holds(result.closing)
                balance[account] = max(result.closing, 0.0) if account == 0 else result.closing
                if len(entries) > 0:
                    entry = entries[n, period, account]
                    entry.net_premium, entry.fees = result.net_premium, rates.fees
                    entry.death_benefit, entry.coi = result.death_benefit, result.coi
                    entry.closing = balance[account]
            if not covered and lapses_in[n] < 0:
                lapses_in[n] = period


def run_forward(
    held: Accounts, run: Run, opening: Floats, itemized: bool = False
) -> tuple[Floats, Ints, Records]:
    """Closing balances [policy, account]; the first period that nothing covers, or -1; and, if
    `itemized`, the entries [policy, period, account].

    The fund stops at zero. The ledger goes on past a lapse, for the caller to judge.
    """
    balances, lapses_in = opening.copy(), np.full(len(opening), -1)
    shape = (*run.premiums.shape, opening.shape[1]) if itemized else (0, 0, 0)
    entries = records(shape, ENTRY)
    _run(held, run, balances, lapses_in, entries)
    return balances, lapses_in, entries
