"""The commands that write a new book."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli import closing, output, valuing
from flows.cli.arguments import Scenarios
from flows.orchestration import server
from flows.stages.request import Request

_POLICIES = 6600


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the book.")] = Path(
        "ulval-demo"
    ),
    policies: Annotated[
        int, typer.Option(min=1, max=5_000_000, metavar="N", help="Policies at the later date.")
    ] = _POLICIES,
    scenarios: Scenarios = None,
) -> None:
    """Write the book of an invented company, close one quarter, and value the next.

    Run again, it writes the inputs afresh and keeps the earlier runs.
    """
    from flows.demo.folder import claim_folder

    claim_folder(folder)
    with output.progress() as progress:
        progress("Writing the demo book", 0, 1)
        server.start(keep=True)
        from flows.demo.close import PREPARER, REVIEWER
        from flows.demo.company import DATES, write_demo

        write_demo(folder, policies, resized=(policies, scenarios) != (_POLICIES, None))
        progress("Writing the demo book", 1, 1)
    valuing.run_flow(Request(folder, DATES[0], scenarios=scenarios))
    closing.close(folder, str(DATES[0]), PREPARER, REVIEWER)
    valuing.run_flow(Request(folder, DATES[1], scenarios=scenarios))
    print(f'\nFor future reserves and earnings:\n  ulval forecast "{folder}" --years 5')


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the book.")] = Path(
        "ulval-book"
    ),
    extract: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="EXTRACT",
            help="Draft this extract's mapping and transforms, and a stub for each new plan.",
        ),
    ] = None,
) -> None:
    """Write a commented starter book, or draft one for your own extract.

    In a book that exists it changes no file. It adds the stubs that are lacking,
    and copies the extract if the book has none for that date and keeps no
    folders of sources.
    """
    if extract is not None:
        _draft(folder, extract)
        return
    from flows.starter import STARTER_DATE, write_starter

    write_starter(folder)
    print(f"Wrote a starter book in {folder}. Begin with {folder / 'valuation.toml'}, or try:")
    print(f'  ulval run "{folder}" --date {STARTER_DATE}')


def _draft(folder: Path, extract: Path) -> None:
    from data_contracts.files.toml import FILL_IN
    from flows.starter.draft import write_draft

    draft = write_draft(folder, extract)
    print("Wrote:" if draft.written else "There was nothing to add.")
    for path in draft.written:
        print(f"  {path}")
    if any(path.suffix == ".toml" for path in draft.written):
        print(f'Check each line marked GUESS, and replace each "{FILL_IN}".')
    if draft.raw and not draft.on:
        print(f"Put the system's files in {folder / 'raw' / 'YYYY-MM-DD'}. Then:")
        print(f'  ulval check "{folder}" --date YYYY-MM-DD')
    elif draft.has_plans:
        given = f"--date {draft.on}" if draft.on else f'--date YYYY-MM-DD --extract "{extract}"'
        print(f'Then:\n  ulval check "{folder}" {given}')
    else:
        print("No plan codes were found. Once the mapping gives them, this adds their stubs:")
        print(f'  ulval init "{folder}" --from "{extract}"')
