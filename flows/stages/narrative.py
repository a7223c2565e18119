"""A book's wording: its narrative and its templates. They are inputs, and change no figure."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from data_contracts import assistant
from data_contracts.problems import Problem, Refused, suggestion
from data_contracts.snapshot import WORDING, Snapshot
from flows.checksums import checksum
from flows.stages.documents import laid_out
from reports.faults import Fault
from reports.layout import overrides
from reports.narrative import outline, quotes
from reports.narrative.text import Narrative, Quote, is_text, read_narrative
from reports.results.dossier import Dossier
from reports.results.run import Comparatives, RunResults


def _files(snapshot: Snapshot, folder: str) -> dict[str, bytes]:
    return {name.partition("/")[2]: snapshot.read(name) for name in snapshot.under(folder)}


def _narrative(snapshot: Snapshot, quote: Quote, names: Collection[str] | None = None) -> Narrative:
    files = _files(snapshot, outline.FOLDER)
    texts = {name: snapshot.text(f"{outline.FOLDER}/{name}") for name in filter(is_text, files)}
    others = {name: content for name, content in files.items() if name not in texts}
    return read_narrative(texts, others, quote, names)


def _problem(fault: Fault) -> Problem:
    hint = suggestion(fault.word, fault.known)
    if fault.known and not hint:
        hint = " The manual lists them, in docs/reports.md."
    place = None if fault.line is None else f"line {fault.line}"
    return Problem(fault.file, fault.cause + hint, subject=place)


def wording_problems(snapshot: Snapshot, subjects: quotes.Subjects | None) -> Iterator[Problem]:
    """The faults in the narrative and templates. Quoted results are tested only where the book's
    plans and groups are given."""
    names = quotes.names(subjects) if subjects and snapshot.under(outline.FOLDER) else None
    try:
        yield from map(_problem, _narrative(snapshot, lambda _: "", names).faults)
    except Refused as refused:
        yield from refused.problems
    if templates := _files(snapshot, overrides.FOLDER):
        from reports.layout.specimen import template_faults

        yield from map(_problem, template_faults(templates))


def checksums(snapshot: Snapshot) -> dict[str, str]:
    names = [name for folder in WORDING for name in snapshot.under(folder)]
    return {name: checksum(snapshot.read(name)) for name in names}


def begin_documents(
    results: RunResults,
    comparatives: Comparatives,
    wording: Snapshot,
    last_years: Snapshot | None,
) -> Callable[[Path], None]:
    """The assistant lays them out meanwhile. What this gives writes them in a folder."""
    inputs, used = results.inputs, checksums(wording)
    own = inputs["path"].str.partition("/")[0].isin(WORDING)
    reworded = used != dict(zip(inputs.loc[own, "path"], inputs.loc[own, "checksum"], strict=True))
    if reworded:
        rows = [(name, wording.size(name), digest, False) for name, digest in used.items()]
        inputs = pd.DataFrame([*inputs[~own].to_numpy().tolist(), *rows], columns=inputs.columns)
        results = replace(results, inputs=inputs.sort_values("path"))
    quote = partial(quotes.quote, results, comparatives)
    narrative = _narrative(wording, quote)
    narrative.last_year = _narrative(last_years, quote) if last_years else None
    if narrative.faults:
        raise Refused(*map(_problem, narrative.faults))
    dossier = Dossier(results, comparatives, narrative, reworded)
    documents = assistant.begin(laid_out, dossier, _files(wording, overrides.FOLDER))

    def write(folder: Path) -> None:
        try:
            for name, content in documents().items():
                (folder / name).write_bytes(content)
        except Fault as fault:
            raise Refused(_problem(fault)) from None

    return write
