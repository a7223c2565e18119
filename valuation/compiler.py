"""How the engine is compiled, and where the machine code is kept.

numba notices a change only in the file that holds a cached function, so an edited callee would
leave its caller returning the old answer. A kernel's cache folder is therefore named by a hash of
every module that its own imports, at any remove, and of the package's data.

numba has no public way to do that, nor to set the flags below, so pyproject.toml pins its version.
"""

import hashlib
import os
import pickle
import re
import tempfile
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, TypeVar
from uuid import uuid4

import numba
from filelock import FileLock
from numba.core import ir, ir_utils
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import Compiler
from numba.extending import register_jitable
from platformdirs import user_cache_path

from valuation.linking import linking_once

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_PATIENCE_SECONDS = 60
_DIGEST_BYTES = hashlib.sha256().digest_size
_CHOOSING_FOLDER = threading.Lock()  # numba takes it from a global, and threads may import at once

_ROOT = Path(__file__).parent
_IMPORT = re.compile(
    r"^\s*(?:from|import) (valuation[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE
)


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.relative_to(_ROOT).as_posix().encode() + path.read_bytes()).digest()


def _checksum(paths: Iterable[Path]) -> str:
    digests = sorted(map(_digest, {*paths, *_ROOT.glob("data/*")}))
    return hashlib.sha256(b"".join(digests)).hexdigest()


@cache
def engine_checksum() -> str:
    """A hash of every source and data file of the engine."""
    return _checksum(_ROOT.rglob("*.py"))


@cache
def _source(module: str) -> Path:
    return _ROOT.parent / f"{module.replace('.', '/')}.py"


@cache
def _imports(module: str) -> set[str]:
    found = set()
    for package, names in _IMPORT.findall(_source(module).read_text("utf-8")):
        found |= {package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))}
    return {name for name in found if _source(name).is_file()}


def _sources(module: str) -> set[Path]:
    """The module's file, and those of all that it imports from the engine."""
    modules = {module}
    while further := set().union(*map(_imports, modules)) - modules:
        modules |= further
    return set(map(_source, modules))


@cache
def _cache_folder(module: str) -> Path | None:
    """None where it cannot be written. The module is then compiled in every process."""
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ulval", appauthor=False)
    folder = Path(base) / f"engine-{_checksum(_sources(module))[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def is_cached(module: str) -> bool:
    """Whether machine code is on disk for a module of the engine, as it now stands."""
    folder = _cache_folder(module)
    return folder is not None and any(folder.rglob("*.nbc"))


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A function's index and machine code. A damaged file is as good as none, and is replaced."""

    def _data_name(self, number: int) -> str:
        # numba numbers a function's files with no lock. Two processes that compile it at once, for
        # different types or processors, would both write number 1, and one load the other's code.
        return f"{uuid4().hex}.nbc"

    def _dump(self, content: object) -> bytes:
        pickled = super()._dump(content)
        return pickled + hashlib.sha256(pickled).digest()  # pickle stops short of it

    def _load_index(self) -> Any:
        version = pickle.dumps(self._version, protocol=-1)
        return super()._load_index() if _is_whole(self._index_path, version) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


def _is_whole(path: str, heading: bytes = b"") -> bool:
    """Whether a file is the heading, some bytes, and their checksum."""
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    body, digest = content[len(heading) : -_DIGEST_BYTES], content[-_DIGEST_BYTES:]
    return content.startswith(heading) and hashlib.sha256(body).digest() == digest


class _SharedCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, made safe to share. A full disk only costs a compilation."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        with _CHOOSING_FOLDER:
            users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                super().__init__(function)
            finally:
                numba.config.CACHE_DIR = users_folder
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: object, target_context: object) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _keep_store(statement: Any, _: object, read_later: set[str], *others: object) -> Any:
    """numba drops a store to an array that it thinks is not read again. It misses that a tuple or a
    view may hold the same array, so every store is kept here, and left to LLVM."""
    if isinstance(statement, ir.SetItem):
        read_later.add(statement.target.name)
    elif isinstance(statement.value, ir.Expr) and statement.value.op == "inplace_binop":
        read_later.add(statement.value.lhs.name)
    return statement


ir_utils.remove_dead_extensions.update(dict.fromkeys((ir.SetItem, ir.Assign), _keep_store))


class _Kernel(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with linking_once(self.state.targetctx.codegen()):
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        # numba compiles a callee again for each caller with other options, and by now has noted
        # this one's. So a kernel begins with a rule's, and here gets those that set it apart.
        flags = self.state.flags
        flags.release_gil, flags.no_cpython_wrapper = True, False
        flags.noalias = not flags.nrt  # as C's `restrict`, for a bare kernel
        return super().define_pipelines()


class _Rule(Compiler):  # type: ignore[misc]
    """Compiled once for each set of types and flags, by whatever names its arguments are passed."""

    _compiled: ClassVar[dict[object, Any]] = {}

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        key = function, tuple(self.state.args), self.state.flags
        if key not in self._compiled:
            self._compiled[key] = super().compile_extra(function)
        return self._compiled[key]._replace(metadata={})  # each caller records its timings there


def _in_turn(compile_for: Callable[[object], Any], lock: Path) -> Callable[[object], Any]:
    """A process waits a while for another that is compiling a kernel, and then loads its code."""

    def compile_in_turn(types: object) -> Any:
        with ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # too long a wait, or a disk with no locks
                held.enter_context(FileLock(lock, timeout=_PATIENCE_SECONDS))
            return compile_for(types)

    return compile_in_turn


def _cached(function: _Function, **options: object) -> _Function:
    compiled = numba.njit(pipeline_class=_Kernel, **_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT and (folder := _cache_folder(function.__module__)):
        compiled._cache = _SharedCache(function, folder)  # where `cache=True` puts numba's own
        compiled.compile = _in_turn(compiled.compile, folder / f"{function.__name__}.lock")
    return compiled


def _registered(function: _Function, **options: object) -> _Function:
    return register_jitable(pipeline_class=_Rule, **_OPTIONS, **options)(function)


def kernel(function: _Function) -> _Function:
    """An entry point from Python into compiled code. It releases the GIL, so threads scale."""
    return _cached(function, _nrt=True)


def bare_kernel(function: _Function) -> _Function:
    """A kernel that makes no array, and whose caller passes no array that overlaps one it writes.

    It is spared the counting of references, and a test for overlap before each vector loop.
    """
    return _cached(function, _nrt=False)


def rule(function: _Function) -> _Function:
    """A function compiled into the kernels that call it. Called from Python, it stays Python."""
    return _registered(function)


def bare_rule(function: _Function) -> _Function:
    """A rule that makes and returns no array. As with `bare_kernel`, its loops run faster."""
    return _registered(function, _nrt=False)


def inlined(function: _Function) -> _Function:
    """A scalar rule that must dissolve into its caller's loop, so that the loop can vectorise."""
    return _registered(function, forceinline=True)


def expanded(function: _Function) -> _Function:
    """A rule whose body takes the place of its call. No other can return a tuple of records."""
    return _registered(function, inline="always")


@inlined
def clamp(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
