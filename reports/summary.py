"""The content of summary.json."""

from typing import Any

import pandas as pd

from reports.results import RunResults


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def summary(results: RunResults) -> dict[str, Any]:
    run = results.run
    return {
        "run": run["run_id"],
        "company": run["company"],
        "valuation_date": str(run["valuation_date"]),
        "complete": run["complete"],
        "policies": run["policies"],
        "total_reserve": float(run["total_reserve"]),
        "booked_reserve": float(run["booked_reserve"]),
        "methods": _records(results.totals("method")[["method", "policies", "reserve"]]),
        "vm20": _records(results.vm20_groups),
        "scenarios": {kind: d["source"] for kind, d in results.disclosed("scenarios").items()},
        "warnings": list(results.warnings["message"]),
    }
