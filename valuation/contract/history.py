"""Policies run from issue on the ledger: the premium that carries them, and what they build."""

from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import Flags, Floats, Ints, Records
from valuation.compiler import kernel
from valuation.contract.funding import growth_to_close, level_premium, to_stay_in_force
from valuation.contract.guarantees import holds
from valuation.contract.ledger import step, terms
from valuation.contract.policies import guarantee_records, policy_records
from valuation.contract.product import Product
from valuation.contract.schedule import LIFE, account_scale, distinct, guarantee_scales


def _scales(product: Product, policies: pd.DataFrame, on: date) -> tuple[Records, Records]:
    """The policies, and [life, the current scale and then each guarantee's, year]."""
    assert product.current is not None
    lives, life = distinct(policies, LIFE)
    contracts = policy_records(product, policies, on)
    contracts.life = life
    parts = (
        account_scale(product, product.current, lives)[:, None],
        guarantee_scales(product, lives),
    )
    return contracts, np.concatenate(parts, axis=1, dtype=parts[0].dtype).view(np.recarray)


@kernel
def _level_premiums(
    policies: Records, scales: Records, account: int, age: int, out: Floats
) -> None:
    for n in range(len(policies)):
        policy = policies[n]
        goal = to_stay_in_force(policy, 0, age - policy.issue_age, 0.0)
        out[n] = level_premium(policy, scales[policy.life, account], goal)


def premiums_to_carry(
    product: Product, policies: pd.DataFrame, on: date, account: int, to_age: int
) -> Floats:
    """The level premium that keeps an account in force: 0 the fund, 1 the first guarantee."""
    premiums = np.empty(len(policies))
    _level_premiums(*_scales(product, policies, on), account, to_age, premiums)
    return premiums


@kernel
def _replay(
    policies: Records,
    scales: Records,
    guarantees: Records,
    payments: Floats,
    intervals: Ints,
    counts: Ints,
    bonus: Floats,
    balances: Floats,
    paid: Floats,
    lapsed: Flags,
) -> None:
    for n in range(len(policies)):
        policy, balance = policies[n], balances[n]
        for period in range(policy.begun):
            year = period // policy.periods
            due = period % intervals[n] == 0 and period // intervals[n] < counts[n]
            premium = payments[n] if due and year < policy.premium_years else 0.0
            paid[n] += premium
            covered = False
            for account in range(len(balance)):
                rates = terms(policy, scales[policy.life, account], year, paid[n])
                growth = rates.growth * (bonus[policy.begun - 1 - period] if account == 0 else 1.0)
                balance[account] = step(rates, balance[account], premium, growth).closing
                running = account == 0 or year < guarantees[n, account - 1].years
                covered |= running and holds(balance[account])
            lapsed[n] |= not covered
            balance[0] = max(balance[0], 0.0)
        for account in range(len(balance)):
            balance[account] /= growth_to_close(policy, scales[policy.life, account])


def replay(
    product: Product, policies: pd.DataFrame, on: date, extra_growth: Floats
) -> tuple[Floats, Floats, Flags]:
    """Each account's balance on a date, the premiums paid, and whether the policy ever lapsed.

    A policy pays `payment` every `payment_interval` periods, `payment_count` times at most.
    `extra_growth` is interest above the current scale's, by the number of periods ago.
    """
    contracts, scales = _scales(product, policies, on)
    balances = np.zeros((len(policies), scales.shape[1]))
    paid, lapsed = np.zeros(len(policies)), np.zeros(len(policies), np.bool_)
    columns = "payment", "payment_interval", "payment_count"
    payments, intervals, counts = (np.array(policies[column]) for column in columns)
    guarantees = guarantee_records(product, policies)
    _replay(
        contracts,
        scales,
        guarantees,
        payments,
        intervals,
        counts,
        extra_growth,
        balances,
        paid,
        lapsed,
    )
    return balances, paid, lapsed
