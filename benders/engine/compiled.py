"""Compiled kernels: how they are declared, and how their start-up stays off the clock."""

import logging
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba.extending
from numba.core import event

from benders.engine.run import Run

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_log = logging.getLogger("benders")
_compiled_modules: set[str] = set()


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function that Python calls. It releases the GIL, and polls `Run.halt` if it runs long."""
    return _cached(function)


def helper(function: FunctionT) -> FunctionT:
    """Compile a function that only kernels call. Without a way in from Python it compiles faster."""
    _compiled_modules.add(function.__module__)
    return cast(FunctionT, numba.extending.register_jitable(**_OPTIONS)(function))


def lean_kernel(function: FunctionT) -> FunctionT:
    """A `kernel` that allocates no array. Without reference counts it compiles and runs far faster."""
    return _cached(function, _nrt=False)


def lean_helper(function: FunctionT) -> FunctionT:
    """A `helper` that allocates no array."""
    return _lean(function)


def inlined_helper(function: FunctionT) -> FunctionT:
    """A `lean_helper` for an inner loop. It is inlined, since a call passes every field of a tuple."""
    return _lean(function, forceinline=True)


def _lean(function: FunctionT, **options: bool) -> FunctionT:
    _compiled_modules.add(function.__module__)
    return cast(FunctionT, numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS, **options)(function))


def _cached(function: FunctionT, **options: bool) -> FunctionT:
    _compiled_modules.add(function.__module__)
    # numba checks a cached kernel against its own file alone. Naming it after the files that it draws on
    # too keeps an upgrade from running old code.
    function.__qualname__ += f"_{_digest(function.__module__):08x}"
    compile_with = partial(numba.njit, nogil=True, **_OPTIONS, **options)
    try:
        # Where the package's folder is read-only, numba takes the user's cache folder.
        return cast(FunctionT, compile_with(cache=True)(function))
    except RuntimeError:  # Neither can be written.
        return cast(FunctionT, compile_with()(function))


@cache
def _digest(name: str) -> int:
    """A checksum of a module and of the compiled code and named tuples that it imports, at any remove."""
    module = sys.modules[name]
    homes = set()
    for value in vars(module).values():
        home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        if home in _compiled_modules or (isinstance(value, type) and issubclass(value, tuple)):
            homes.add(str(home))
    imported = str([_digest(home) for home in sorted(homes - {name}) if home.startswith("benders.")])
    return zlib.crc32(imported.encode() + Path(str(module.__file__)).read_bytes())


@contextmanager
def compiling_off_the_clock(run: Run[Any]) -> Iterator[None]:
    """Pause the run while kernels are loaded or compiled, and say so when they are compiled."""
    with (
        event.install_listener("numba:compiler_lock", _Pause(run)),
        event.install_listener("numba:compile", _Notice()),
    ):
        yield


class _Pause(event.Listener):  # type: ignore[misc]
    def __init__(self, run: Run[Any]) -> None:
        self.run = run
        self.pauses: list[AbstractContextManager[None]] = []

    def on_start(self, _: object) -> None:
        pause = self.run.paused()
        pause.__enter__()
        self.pauses.append(pause)

    def on_end(self, _: object) -> None:
        if self.pauses:
            self.pauses.pop().__exit__(None, None, None)


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, _: object) -> None:
        if not self.given:
            self.given = True
            _log.info("Compiling the solver for this machine. Later runs start at once.")

    def on_end(self, _: object) -> None:
        pass
