"""The calls to Great Expectations, which is imported on first use.

An expectation costs it about 5 ms however few the rows, and it copies every column that it is
handed. So each expectation is handed only its own columns, its row condition is applied once and
not for each metric, and the failing rows are asked for only after a failure. The outcome on a
small column is remembered: most derived columns are alike, and setting rows aside checks a book
several times.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from data_contracts import assistant
from data_contracts.suites.expect import BETWEEN, Expectation
from valuation.arrays import Ints

os.environ["GX_ANALYTICS_ENABLED"] = "false"

Columns = dict[str, Any]  # each one's array

_MOST_BYTES_REMEMBERED, _MOST_OUTCOMES = 2**21, 20_000
_NANOSECOND_DATES = pd.Timestamp("1678-01-01"), pd.Timestamp("2262-01-01")


class NotEvaluated(RuntimeError):
    """Great Expectations raised an error, which must never be taken for a pass."""


@dataclass(frozen=True)
class Outcome:
    success: bool
    rows: Ints  # the positions of the failing rows; none if it is about the table as a whole
    observed: object = None  # what was found instead, such as a column's sum


PASSED = Outcome(True, np.zeros(0, np.int64))
_outcomes: dict[bytes, Outcome] = {}


def prepare() -> None:
    """Import the library in the assistant, without three that take half of that time.

    SQLAlchemy is optional to it, and the other two serve only its tests of a distribution. Anything
    that did use one would fail there, and so be done in the command's own process.
    """
    modules: dict[str, Any] = sys.modules
    modules |= {name: ModuleType(name) for name in ("scipy.stats", "altair")}
    modules["sqlalchemy"] = None
    _quiet_validator()


def evaluate(expectation: Expectation, table: pd.DataFrame) -> Outcome:
    """Raises NotEvaluated."""
    columns = {name: table[name].array for name in expectation.columns or table.columns[:1]}
    return _remembered(expectation, columns)


def _remembered(expectation: Expectation, columns: Columns) -> Outcome:
    if sum(values.nbytes for values in columns.values()) > _MOST_BYTES_REMEMBERED:
        assistant.dismiss()  # a large book needs its memory more than its help
        return _evaluate(expectation, columns)
    # The name of a lone column has no bearing on the outcome.
    kwargs = {key: value for key, value in expectation.kwargs.items() if key != "column"}
    names = list(columns) if len(columns) > 1 else None
    question = expectation.type, kwargs, names, list(columns.values())
    digest = hashlib.sha256(pickle.dumps(question)).digest()
    if (outcome := _outcomes.get(digest)) is None:
        if len(_outcomes) >= _MOST_OUTCOMES:
            _outcomes.clear()
        outcome = _outcomes[digest] = assistant.begin(_evaluate, expectation, columns)()
    return outcome


def _evaluate(expectation: Expectation, columns: Columns) -> Outcome:
    table, kwargs = pd.DataFrame(columns, copy=False), dict(expectation.kwargs)
    if (condition := kwargs.pop("row_condition", None)) is None:
        return _unconditional(expectation, table)
    try:
        chosen = _engine(table).get_domain_records({"row_condition": condition})
    except Exception as error:  # as the library would catch it, within a metric
        raise NotEvaluated(str(error)) from error
    tested = {name: chosen[name].array for name in expectation.tested or columns}
    outcome = _remembered(replace(expectation, kwargs=kwargs), tested)
    return replace(outcome, rows=chosen.index.to_numpy()[outcome.rows])


def _unconditional(expectation: Expectation, table: pd.DataFrame) -> Outcome:
    if expectation.type == BETWEEN and table[column := expectation.tested[0]].dtype.kind == "M":
        # Dates in any other unit are compared one at a time.
        table[column] = table[column].clip(*_NANOSECOND_DATES).astype("M8[ns]")
    validator = _quiet_validator()(_engine(table))

    def result(detail: str) -> Any:
        form = {"result_format": detail, "return_unexpected_index_query": False}
        [found] = validator.graph_validate([configuration], {"result_format": form})
        errors = found.exception_info or {}
        for error in [errors] if "raised_exception" in errors else errors.values():
            if error["raised_exception"]:
                raise NotEvaluated(error["exception_message"])
        return found

    configuration = _built(expectation).configuration
    if result("BOOLEAN_ONLY").success:
        return PASSED
    details = result("COMPLETE").result
    rows = np.array(details.get("unexpected_index_list") or [], np.int64)
    if len(rows) and len(rows) != details["unexpected_count"]:
        raise NotEvaluated(f"{expectation.type} did not list every failing row")
    observed = details.get("observed_value")
    return Outcome(
        False, rows, details.get("partial_unexpected_list") if observed is None else observed
    )


def _engine(table: pd.DataFrame) -> Any:
    """With no Data Context, which would hash every row for a fingerprint that nothing reads."""
    from great_expectations.execution_engine import PandasExecutionEngine

    return PandasExecutionEngine(batch_data_dict={"table": table})


@cache
def _quiet_validator() -> Any:
    from great_expectations.validator.validator import Validator

    class QuietValidator(Validator):  # type: ignore[misc]
        def _determine_progress_bars(self) -> bool:
            return False

    return QuietValidator


def _built(expectation: Expectation, **labels: Any) -> Any:
    from great_expectations.expectations.registry import get_expectation_impl

    return get_expectation_impl(expectation.type)(**expectation.kwargs, **labels)


def as_json(expectation: Expectation, **labels: Any) -> dict[str, Any]:
    """As Great Expectations writes it. Raises ValueError or TypeError for a wrong argument.

    `labels` are its description, severity, notes and meta.
    """
    return assistant.begin(_as_json, expectation, labels)()


def _as_json(expectation: Expectation, labels: dict[str, Any]) -> dict[str, Any]:
    return dict(_built(expectation, **labels).configuration.to_json_dict())


def suite_json(name: str, expectations: Iterable[dict[str, Any]]) -> dict[str, Any]:
    from great_expectations import __version__

    meta = {"great_expectations_version": __version__}
    return {"name": name, "expectations": list(expectations), "meta": meta}
