"""Text for a person: styled in a terminal, plain lines in a pipe. Users' own words are never markup."""

import logging
import os
import re
import sys
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Self, TextIO

from benders.model.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """The text with whatever would steer a terminal, line ends apart, spelled out."""
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], text)


class Screen:
    """One of the standard streams, or with `None` a screen that shows nothing."""

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream
        self.is_terminal = stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"

    @classmethod
    def output(cls) -> Self:
        """Where a command's answer goes."""
        return cls(sys.stdout)

    @classmethod
    def messages(cls, quiet: bool = False) -> Self:
        """Where progress, notices and errors go."""
        return cls(None if quiet else sys.stderr)

    @cached_property
    def console(self) -> "Console":
        from rich.console import Console

        colours = None if os.environ.get("NO_COLOR") else "auto"
        return Console(file=self.stream, color_system=colours, markup=False, emoji=False, highlight=False)  # type: ignore[arg-type]

    def say(self, text: str = "", style: str | None = None) -> None:
        """Show a line, or several."""
        if self.is_terminal:
            self.console.print(printable(text), style=style, soft_wrap=True)
        elif self.stream is not None:
            with _reader_may_leave(self.stream):
                self.stream.write(printable(text) + "\n")

    def write_data(self, text: str) -> None:
        """Write text for a program to read: as it is, and in UTF-8 whatever the locale."""
        if self.stream is not None:
            with _reader_may_leave(self.stream):
                self.stream.buffer.write(text.encode())

    def table(self, header: Sequence[str], rows: Sequence[Sequence[str]], words: Container[str]) -> None:
        """Show rows under a header. The columns named in `words` are set left, and figures right."""
        lines = [[printable(cell).replace("\n", r"\n") for cell in row] for row in (header, *rows)]
        if self.is_terminal:
            self._rich_table(lines, words)
            return
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = zip(line, widths, header, strict=True)
            padded = [
                cell.ljust(width) if name in words else cell.rjust(width) for cell, width, name in cells
            ]
            self.say("  ".join(padded).rstrip())

    def _rich_table(self, lines: list[list[str]], words: Container[str]) -> None:
        from rich import box
        from rich.table import Table
        from rich.text import Text

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in lines[0]:
            table.add_column(Text(name), justify="left" if name in words else "right", overflow="fold")
        for line in lines[1:]:
            table.add_row(*map(Text, line))
        self.console.print(table)


@contextmanager
def showing_notices(show: Callable[[str], None]) -> Iterator[None]:
    """Pass the library's notices to `show`, and to no one else."""

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            show(record.getMessage())

    logger = logging.getLogger("benders")
    level, handlers = logger.level, logger.handlers
    logger.setLevel(logging.INFO)
    logger.handlers = [Notices()]
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.handlers = handlers


@contextmanager
def _reader_may_leave(stream: TextIO) -> Iterator[None]:
    """Flush what is written. A reader such as `head` may close the pipe early, which is no failure."""
    try:
        yield
        stream.flush()
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"{stream.name}: cannot be written: {str(error.strerror).lower()}") from None
