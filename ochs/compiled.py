"""The `kernel` decorator: Numba's compiler, with a disk cache that can be trusted.

Numba's own cache watches only the file that a function stands in, so it serves stale code after a callee
or a constant in another file has changed. It also fails where neither the install nor the home folder can
be written, and lets two processes write one entry at once. A `kernel` has none of these faults.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import caching, config, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, or load it from the cache. Kernels may call each other.

    A kernel releases the GIL, checks no bounds, and divides by zero as NumPy does.
    """
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    return cast(Function, _Kernel(function, targetoptions=dict(_OPTIONS)))


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once for each type of argument, and not again for each constant that a caller passes."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock:
            cache = _open_cache(cast(FunctionType, self.py_func))
            if cache is None:
                _announce("no folder can keep the result, so set NUMBA_CACHE_DIR to one")
                return super().compile(sig)
            self._cache = cache
            with _exclusive(
                Path(cache.cache_path, f"{self.py_func.__module__}.{self.py_func.__name__}.lock")
            ):
                return super().compile(sig)


class _Cache(caching.FunctionCache):
    """Valid for as long as the function, and all that it refers to, stay the same."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        description = repr([_OPTIONS, *_describe(function, set())])
        self._cache_file._source_stamp = hashlib.sha256(description.encode()).hexdigest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything. Start the entry afresh.
            compiled = None
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce("later runs load the result from a cache")
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs the next run time, and this one nothing.
            super().save_overload(sig, data)


def _open_cache(function: FunctionType) -> _Cache | None:
    """The cache in NUMBA_CACHE_DIR, beside the source, in the home folder or in a private temporary one."""
    with suppress(RuntimeError):
        return _Cache(function)
    if sys.platform == "win32":
        return None
    folder = Path(tempfile.gettempdir(), f"ochs-cache-{os.getuid()}")
    with suppress(RuntimeError, OSError), ExitStack() as undo:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # The cache holds code that will run.
            undo.callback(setattr, config, "CACHE_DIR", vars(config)["CACHE_DIR"])
            vars(config)["CACHE_DIR"] = str(folder)
            return _Cache(function)
    return None


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Make other processes wait, so that one compiles and the rest load its result."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # Some network file systems have no locks.
                fcntl.lockf(stack.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield


def _describe(value: Any, seen: set[int]) -> Iterator[Any]:
    """All that the compiler reads from `value`: a function's code, and the functions and constants named."""
    value = getattr(value, "__wrapped__", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen and _is_ours(value.__module__):
            seen.add(id(value))
            yield from _describe((value.__defaults__, *vars(value).values()), seen)
            yield from _describe_code(value.__code__, value.__globals__, seen)
    elif isinstance(value, np.ndarray):
        yield value.shape, value.dtype.str, value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, int | float | str | np.number):
        yield value
    elif isinstance(value, type):
        yield getattr(value, "_fields", None)


def _describe_code(code: CodeType, scope: dict[str, Any], seen: set[int]) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        nested = isinstance(constant, CodeType)
        yield from _describe_code(constant, scope, seen) if nested else _describe(constant, seen)
    named = [scope.get(name) for name in code.co_names]
    for value in named:
        if not isinstance(value, ModuleType):
            yield from _describe(value, seen)
        elif _is_ours(value.__name__):
            yield from _describe(tuple(vars(value).get(name) for name in code.co_names), seen)


def _is_ours(module: str | None) -> bool:
    return module is not None and module.partition(".")[0] not in _LIBRARIES


@functools.cache
def _announce(outlook: str) -> None:
    print(
        f"ochs: compiling for this machine, which can take a minute; {outlook}.", file=sys.stderr, flush=True
    )
