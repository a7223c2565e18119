"""The engine's front door: `value` takes a book's `Inputs` and gives its `Valuation`.

`check_cash_values` is the one test that needs no reserve. Beside them, `partial` values some of a
book again on changed inputs, `policy_attribution` and `excess_attribution` analyse the change since
last quarter, and `conventions` lists the choices on which valuation systems differ. `forecast`
rolls a book forward and values it at later dates.
"""

from valuation.forecast.terms import forecast_dates as forecast_dates
from valuation.statutory.cash_values import check_cash_values as check_cash_values
from valuation.statutory.computed import compacted as compacted
from valuation.statutory.expected import expected_experience as expected_experience
from valuation.statutory.forecast import Forecast as Forecast
from valuation.statutory.forecast import Forecasting as Forecasting
from valuation.statutory.inputs import EarlierRun as EarlierRun
from valuation.statutory.inputs import Inputs as Inputs
from valuation.statutory.reserve import Valuation as Valuation
from valuation.statutory.reserve import value as value
from valuation.statutory.tabular import Standing as Standing
from valuation.statutory.tabular import tabular_movement as tabular_movement
