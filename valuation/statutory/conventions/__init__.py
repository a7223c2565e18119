"""The conventions on which valuation systems differ, and a plan's reserves under any of them."""

from collections.abc import Collection

from valuation.basis.xtbml import TableError as TableError
from valuation.statutory.conventions.choices import ELECTIONS as ELECTIONS
from valuation.statutory.conventions.choices import Choice as Choice
from valuation.statutory.conventions.choices import Convention as Convention
from valuation.statutory.conventions.choices import Keys as Keys
from valuation.statutory.conventions.keyed import keyed_conventions
from valuation.statutory.conventions.parts import amounts as amounts
from valuation.statutory.conventions.practices import practices, presentations
from valuation.statutory.conventions.setting import with_keys as with_keys
from valuation.statutory.inputs import Inputs


def conventions(inputs: Inputs, plan: str, compared: Collection[str]) -> list[Convention]:
    """Those that could move the amounts compared. `inputs` has this plan's policies alone."""
    product = inputs.products[plan]
    found = [
        *keyed_conventions(product, inputs.policies, inputs.elections),
        *practices(product, inputs),
        *presentations(product, compared),
    ]
    return [convention for convention in found if len(convention.choices) > 1]
