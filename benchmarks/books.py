"""Books of any size: copies of the demo's policies, under new ids."""

import shutil
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from flows.demo.company import DATES

ON = DATES[0]
VM20_PLANS = ("BUILD20", "LIFE20", "SURE20")


def copied(demo: Path, folder: Path, count: int, plans: Collection[str] | None = None) -> Path:
    """A book with `count` policies of the plans named, each with its rows of the other tables."""
    shutil.copytree(demo, folder, ignore=shutil.ignore_patterns("close", "runs", "warehouse*"))
    extract = pd.read_csv(demo / f"inforce/{ON}.csv", dtype=str)
    ids = extract["policy_id"][extract["plan_code"].isin(plans or extract["plan_code"])]
    shuffled = np.random.default_rng(8).permutation(ids)
    copies = pd.DataFrame({"policy_id": np.resize(shuffled, count), "copy": np.arange(count)})
    parts = "inforce", "coverages", "reinsurance", "index_segments"
    for name in (
        path.relative_to(demo) for part in parts for path in demo.glob(f"{part}/{ON}.csv")
    ):
        rows = copies.merge(pd.read_csv(demo / name, dtype=str))
        rows["policy_id"] = rows.pop("copy").map("{:08d}".format)
        rows.to_csv(folder / name, index=False)
    return folder
