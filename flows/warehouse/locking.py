"""Taking turns: one process at a time adds to a book's warehouse and its runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from flows.filesystem import require_room
from flows.messages import say
from flows.permissions import closed_to_others
from flows.warehouse.paths import BOOK_ROOM


@contextmanager
def sole_writer(book: Path) -> Iterator[None]:
    """The system releases the lock when its process ends, however it ends. So whatever the holder
    finds unfinished belongs to a process that has died."""
    require_room(book, BOOK_ROOM)
    lock = FileLock(book / "warehouse.lock")
    with closed_to_others():
        try:
            lock.acquire(timeout=1)
        except Timeout:
            say(f"Waiting for another ulval command to finish writing in {book}.")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()
