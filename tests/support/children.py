"""Work in a real process, which a test can pause and kill."""

import multiprocessing
import os
import pickle
import sys
from contextlib import contextmanager
from functools import partial

import cloudpickle

from support import no_documents


def _main(pipe, work):
    def pause():
        pipe.send("paused")
        pipe.recv()

    try:
        work(pause)
        pipe.send("done")
    except Exception as error:
        pipe.send(f"{type(error).__name__}: {error}")


def _unpickled(work, pause):
    with no_documents():
        pickle.loads(work)(pause)


@contextmanager
def child(work):
    """A process that runs `work(pause)`. The pipe says "paused", and then how it ended.

    A fork starts with the engine loaded, and with the test's patches. Windows has to start afresh.
    """
    ours, theirs = multiprocessing.Pipe()
    if not hasattr(os, "fork"):
        cloudpickle.register_pickle_by_value(sys.modules[work.__module__])
        work = partial(_unpickled, cloudpickle.dumps(work))
    context = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
    process = context.Process(target=_main, args=(theirs, work))
    process.start()
    theirs.close()
    try:
        yield ours, process
    finally:
        process.kill()
        process.join()
