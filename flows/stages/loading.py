"""Making numba ready while a run's first stages wait for the warehouse and the assistant."""

import threading

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target


def ready_numba_meanwhile() -> None:
    """Before it loads any machine code it imports its whole library, which takes half a second."""
    threading.Thread(target=global_compiler_lock(cpu_target.target_context.refresh)).start()
