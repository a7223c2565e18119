"""Where the demo may write: a new folder, or one that an earlier demo made."""

from pathlib import Path

from flows.starter import require_empty

MARKER = ".ulval-demo"


def claim_folder(folder: Path) -> None:
    if not (folder / MARKER).is_file():
        require_empty(folder)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).write_text(
            "`ulval demo` may write this folder's inputs again.\n", "utf-8"
        )
