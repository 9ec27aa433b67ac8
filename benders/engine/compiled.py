"""Compiled kernels: how they are declared, and how their start-up stays off the clock."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeVar, cast

import numba.extending
from numba.core import event

from benders.engine.run import Run

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

_log = logging.getLogger("benders")


def kernel(function: FunctionT) -> FunctionT:
    """Compile a function that Python calls. It releases the GIL, and polls `Run.halt` if it runs long."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        # Where the package's folder is read-only, numba takes the user's cache folder.
        return cast(FunctionT, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither can be written.
        return cast(FunctionT, numba.njit(**options)(function))


def helper(function: FunctionT) -> FunctionT:
    """Compile a function that only kernels call. Without a way in from Python it compiles faster."""
    register = numba.extending.register_jitable(error_model="numpy", no_cfunc_wrapper=True)
    return cast(FunctionT, register(function))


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
