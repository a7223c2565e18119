"""Time lifelib's savings/CashValue_ME on its 10,000 model points, in an environment of its own."""

import json
import time
from importlib.metadata import version
from pathlib import Path

import lifelib
import modelx


def main() -> None:
    folder = Path(lifelib.__file__).parent / "libraries" / "savings" / "CashValue_ME"
    projection = modelx.read_model(folder).Projection
    projection.model_point_table = projection.model_point_10000
    start = time.process_time()
    projection.result_pv()
    seconds = time.process_time() - start
    months = int(projection.proj_len().sum())
    print(json.dumps({"version": version("lifelib"), "months": months, "seconds": seconds}))


if __name__ == "__main__":
    main()
