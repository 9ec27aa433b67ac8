"""How a command ends: its exit code, and what Ctrl-C does to it."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

# A second Ctrl-C sooner than this many seconds after the first is taken for a double tap.
PATIENCE = 3


class ExitCode(IntEnum):
    """Apart from these, 0 is success and 130 is Ctrl-C."""

    NOT_VERIFIED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4


@contextmanager
def holding_interrupts() -> Iterator[Callable[[], None]]:
    """Keep Ctrl-C for a safe moment: a call of the function that this gives, or the end of the block.

    A user who presses it again after a while is not kept waiting.
    """
    pressed: list[float] = []

    def note(*_: object) -> None:
        pressed.append(time.monotonic())
        if pressed[-1] - pressed[0] > PATIENCE:
            raise KeyboardInterrupt

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt

    with _on_interrupt(note):
        yield check
    check()


@contextmanager
def unwinding_interrupts() -> Iterator[None]:
    """Let Ctrl-C raise `KeyboardInterrupt`, so that a half-written file is cleared away."""
    with _on_interrupt(signal.default_int_handler):
        yield


@contextmanager
def _on_interrupt(handler: Callable[..., object]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # No other thread gets signals.
        yield
        return
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
