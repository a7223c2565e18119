"""The credit against a policy's formulaic reserve or net premium reserve (VM-20 8.B)."""

from datetime import date

import numpy as np
import pandas as pd

from valuation.contract.timing import position
from valuation.money import cents
from valuation.reinsurance.treaties import Reinsurance, ceded_at_risk


def credits(
    reinsurance: Reinsurance, policies: pd.DataFrame, reserves: pd.DataFrame, on: date
) -> pd.DataFrame:
    """The cessions, each with its `credit` in cents and the face, or risk, that it cedes.

    Coinsurance gives its share of the general account's reserve: a separate account stays with the
    company. YRT gives the unearned cost of the amount ceded, on valuation mortality, to the
    treaty's next premium date. Credits stop at the policy's reserve.
    """
    cessions, treaties = reinsurance.in_order(), reinsurance.treaties.items()
    is_yrt = cessions["is_yrt"].to_numpy()
    monthly = cessions["treaty"].isin([name for name, t in treaties if t.premium_interval == 1])
    steps = ["amount_at_risk", "valuation_q", "policy_reserve", "separate_account_reserve"]
    direct = reserves[steps].loc[cessions["policy"]]
    ceded = policies[["issue_date", "face_amount"]].loc[cessions["policy"]]
    share, retention = cessions["share"].to_numpy(), cessions["retention"].to_numpy()
    retained = 1 - reinsurance.coinsured(cessions["policy"])

    issue = ceded["issue_date"].to_numpy()
    unexpired = np.where(
        monthly, (1 - position(issue, on, 12).gone) / 12, 1 - position(issue, on, 1).gone
    )
    kept, at_risk = retained * direct["amount_at_risk"].to_numpy(), np.zeros(len(cessions))
    turn = cessions.groupby("policy").cumcount().to_numpy()
    for number in range(turn.max(initial=-1) + 1):
        rows = np.flatnonzero(turn == number)
        if number > 0:
            kept[rows] = kept[rows - 1] - at_risk[rows - 1]
        at_risk[rows] = is_yrt[rows] * ceded_at_risk(kept[rows], share[rows], retention[rows])
    unearned = direct["valuation_q"].to_numpy() * unexpired * at_risk
    reserve = direct["policy_reserve"].to_numpy()
    general = reserve - direct["separate_account_reserve"].to_numpy()
    result = cessions.assign(
        reserve=reserve,
        exact=np.where(is_yrt, unearned, share * general / 100),
        ceded_amount=np.where(is_yrt, at_risk, share * ceded["face_amount"].to_numpy()),
    )

    # Rounding the running total keeps a wholly ceded policy at exactly nothing.
    result["running"] = np.minimum(
        cents(result.groupby("policy")["exact"].cumsum()), result["reserve"]
    )
    result["credit"] = result["running"] - result.groupby("policy")["running"].shift(fill_value=0)
    return result[["policy", "treaty", "ceded_amount", "credit"]]
