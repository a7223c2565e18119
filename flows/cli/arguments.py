"""Arguments and options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from data_contracts.schemas.dask_address import dask_address

EXTRACT_HELP = "An extract to read in place of the one under inforce/."
_RUN_HELP = 'A run\'s id; a date, for its closed or latest run; or "latest".'


def flag(name: str, text: str, **more: Any) -> Any:
    """An option that takes no value, and that help shows with none."""
    return typer.Option(name, help=text, metavar="", **more)


def day(text: str) -> date:
    try:
        found = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2026-06-30.') from None
    if not 1980 <= found.year <= 2150:
        raise typer.BadParameter(f"{found} is not between 1980 and 2150.")
    return found


def _address(text: str) -> str:
    try:
        return dask_address(text)
    except ValueError as error:
        raise typer.BadParameter(f'"{text}" {error}') from None


ValuationDate = Annotated[
    date, typer.Option("--date", parser=day, metavar="YYYY-MM-DD", help="The valuation date.")
]
Extract = Annotated[Path | None, typer.Option(metavar="FILE", help=EXTRACT_HELP)]
Book = Annotated[Path, typer.Argument(metavar="BOOK", help="The book's folder.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help=_RUN_HELP)]
RunOption = Annotated[str, typer.Option("--run", metavar="RUN", help=_RUN_HELP)]
Scenarios = Annotated[
    int | None,
    typer.Option(
        min=1, max=100_000, metavar="N", help="Generate N scenarios, or take a file's first N."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the run's files here too.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Threads. By default, one for each core."),
]
Dask = Annotated[
    str | None,
    typer.Option(parser=_address, metavar="ADDRESS", help="Do the valuing on this Dask cluster."),
]
SkipModeled = Annotated[
    bool,
    flag(
        "--skip-modeled",
        "Leave out VM-20's DR and SR, asset adequacy and AG 38 8D. Needs no assets or "
        "assumptions, and makes a trial where any of them applies.",
    ),
]
SetAside = Annotated[
    bool, flag("--set-aside", "Leave out policies with bad rows, and exit with status 3.")
]
