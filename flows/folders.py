"""Putting a set of files in a folder: all of them, or none."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from data_contracts.problems import Problem, Refused
from flows.checksums import checksum
from flows.errors import replacing, writing_to
from flows.filesystem import BRIEF_SECONDS, discard, move, move_over, require_room
from flows.messages import say, warn
from flows.permissions import closed_to_others
from flows.warehouse.catalogue import list_runs, run_folder
from flows.warehouse.connection import exists

CHECKSUMS = "checksums.txt"
RUN_MARKS = "summary.json", "data_quality.html"  # a run may take the place of a check
_LAST = "summary.json"  # the first to go and the last to come, so it shows that the set is whole
_NEW, _OLD = ".ulval-new", ".ulval-old"
_ROOM = 62  # in a draft, for the workbook of a policy with a long id
_RECORD = re.compile(r"runs/\d{4}-\d\d-\d\d-\d+|journals/\d{4}-\d\d-\d\d-J\d+")
_WITHIN = re.compile(r"([\w-]+/)*[^/\\:]+")  # a listed name that cannot lead out of its folder


def _is_a_record(folder: Path) -> bool:
    """The place of a run or a posted journal, in this book or any other."""
    return any(
        _RECORD.fullmatch(f"{path.parent.name}/{path.name}") and exists(path.parent.parent)
        for path in (Path(os.path.normpath(folder.absolute())), folder.resolve())
    )


def require_no_record(file: Path) -> None:
    """For a command that writes one file."""
    if _is_a_record(file.parent) and file.name in (CHECKSUMS, *_listed(file.parent)):
        cause = "this is one of a run's or a journal's own files. Name another."
        raise Refused(Problem(str(file), cause))


def require_folder(
    book: Path, out: Path, marks: Collection[str], own_run: str | None = None
) -> None:
    """What ulval wrote there before is replaced, so it must be a set with one of `marks` in it."""
    require_room(out, _ROOM)
    for run_id in (run["run_id"] for run in list_runs(book)):
        if run_id != own_run and out.resolve() == run_folder(book, run_id).resolve():
            raise Refused(
                Problem(str(out), f"these are run {run_id}'s files. Name another folder.")
            )
    if _is_a_record(out) and not (own_run and out.resolve() == run_folder(book, own_run).resolve()):
        cause = "this is the place of a book's own run or journal. Name another folder."
        raise Refused(Problem(str(out), cause))
    nearest = next(path for path in (out.absolute(), *out.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise Refused(Problem(str(nearest), "this is a file, and --out needs a folder."))
    if not os.access(nearest, os.W_OK):
        raise Refused(Problem(str(nearest), "you may not write in this folder."))
    if (listed := _listed(out)) and listed.keys().isdisjoint(marks):
        raise Refused(Problem(str(out), "this holds other results. Name another folder."))


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """A hidden, empty folder on the same disk. What a killed process left there is dropped."""
    require_room(folder, _ROOM)
    draft = folder / _NEW if folder.is_dir() else folder.with_name(f".{folder.name}{_NEW}")
    discard(draft)
    try:
        with closed_to_others(), writing_to(folder):
            draft.mkdir(parents=True)
            yield draft
    finally:
        discard(draft)


def drop_drafts(parent: Path) -> None:
    for draft in parent.glob(f".*{_NEW}"):
        discard(draft)


def _line(folder: Path, name: str) -> str:
    return f"{checksum(folder / name)}  {name}"


def _names(draft: Path) -> list[str]:
    """Its files, at any depth."""
    return sorted(file.relative_to(draft).as_posix() for file in draft.rglob("*") if file.is_file())


def seal(draft: Path) -> None:
    """List the files as `sha256sum` does, and see that they are on the disk."""
    lines = [_line(draft, name) for name in _names(draft) if name != CHECKSUMS]
    (draft / CHECKSUMS).write_bytes("".join(f"{line}\n" for line in lines).encode())
    flush(draft)


def flush(folder: Path) -> None:
    for file in filter(Path.is_file, folder.rglob("*")):
        with file.open("rb+") as stream:
            os.fsync(stream.fileno())


def _listed(folder: Path) -> dict[str, str]:
    """The lines of its list of checksums, by file."""
    listing = folder / CHECKSUMS
    lines = listing.read_text("utf-8", "replace").splitlines() if listing.is_file() else []
    return {line.partition("  ")[2]: line for line in lines if line}


def damage(folder: Path) -> dict[str, str]:
    """The files that are not as the folder's list of checksums says, each with its state."""
    if not (listed := _listed(folder)):
        return {CHECKSUMS: "is missing"}
    return {
        name: "has been altered" if (folder / name).is_file() else "is missing"
        for name, line in listed.items()
        if not (folder / name).is_file() or _line(folder, name) != line
    }


def keep_whole(folder: Path, write: Callable[[Path], object]) -> None:
    """For files that must never change. `write` fills a draft, if any of them is lost or altered.

    It is put back only with the bytes that it had, which another ulval may not give.
    """
    if not (damaged := damage(folder)):
        return
    with drafting(folder) as draft:
        write(draft)
        seal(draft)
        if not folder.is_dir():
            move(draft, folder)
            warn(f"{folder} was missing, and is made anew: after an upgrade, with other bytes.")
            return
        new = _listed(draft)
        if old := _listed(folder):
            wanted = compared = list(damaged)
        else:  # the files that are left are all that there is to go by
            old = {name: _line(folder, name) for name in new if (folder / name).is_file()}
            wanted, compared = [*sorted(new.keys() - old.keys()), CHECKSUMS], list(old)
        if lost := [name for name in compared if new.get(name) != old[name]]:
            cause = (
                f"{', '.join(damaged)} cannot be put back, since this ulval does not write "
                f"{', '.join(lost)} with the same bytes. Restore the folder from a backup, or "
                "write new files elsewhere with --out."
            )
            raise Refused(Problem(str(folder), cause))
        for name in wanted:
            with replacing(folder / name):
                move_over(draft / name, folder / name, BRIEF_SECONDS)
            say(f"Put back {folder / name}.")


def _replaced(folder: Path, names: Collection[str]) -> list[str]:
    """Files of these names, and any other that ulval wrote here and nobody has changed."""
    listed = _listed(folder)
    return [
        name
        for name in {*names, *filter(_WITHIN.fullmatch, listed)}
        if (folder / name).is_file() and (name in names or _line(folder, name) == listed[name])
    ]


@contextmanager
def placed(draft: Path, folder: Path) -> Iterator[None]:
    """Move a sealed draft into place, and put everything back if that or the block fails.

    A new folder takes one rename. In one that exists, the old files all leave before the new ones
    come, so that two runs' files are never side by side.
    """
    old, moves = folder / _OLD, [(draft, folder)]
    with writing_to(folder), ExitStack() as undo:
        if draft.parent == folder:
            discard(old)
            old.mkdir()
            undo.callback(_drop_if_empty, old)
            coming = sorted(_names(draft), key=_turn)
            going = sorted(_replaced(folder, coming), key=_turn, reverse=True)
            moves = [(folder / name, old / name) for name in going]
            moves += [(draft / name, folder / name) for name in coming]
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_relative_to(old):
                with replacing(source):
                    move(source, target, BRIEF_SECONDS)
            else:
                move(source, target)
            undo.callback(move, target, source)
        yield
        undo.pop_all()
    discard(old)


def _drop_if_empty(folder: Path) -> None:
    """A file that could not be put back is not lost."""
    if not _names(folder):
        discard(folder)


@contextmanager
def whole(folder: Path) -> Iterator[Path]:
    """Gives a draft to write in. Its files are sealed and placed when the block ends."""
    with drafting(folder) as draft:
        yield draft
        seal(draft)
        with placed(draft, folder):
            pass


def _turn(name: str) -> tuple[bool, bool, str]:
    """The list comes first and goes last, so that it covers whatever a kill leaves behind."""
    return name != CHECKSUMS, name == _LAST, name
