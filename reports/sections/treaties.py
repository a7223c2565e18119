"""What the reports say of how reinsurance is valued."""

CREDIT = (
    "Coinsurance gives credit for its share of a policy's reserve. Yearly renewable term (YRT) "
    "gives credit for the unearned cost of the amount ceded, to the treaty's next premium date. "
    "These credits together never exceed the policy's reserve. No part of a separate account's "
    "reserve is coinsured."
)
SHARING = (
    "The difference that reinsurance makes to a group's excess over its NPR is shared among its "
    "projected cessions by the amount ceded, and takes no policy below its net NPR. A policy with "
    "no treaty has the same reserve before and after reinsurance."
)
TWO_PASSES = (
    "A VM-20 group that cedes is valued twice, with and without its treaties, on the same "
    "assumptions and scenarios. Each valuation has its own starting assets and any exclusion tests."
)
PROJECTED = (
    "Coinsurance takes its share of premiums, benefits and loans, and pays its allowances. Yearly "
    "renewable term (YRT) reinsurance on guaranteed rates is projected, with premiums in advance "
    "and recoveries on the amount at risk. YRT on other rates is not projected."
)
