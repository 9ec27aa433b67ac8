"""Tables as CSV files in a folder."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from benders.io.limits import MOST_CELLS
from benders.io.tables.names import TABLES, match
from benders.io.tables.sheet import HEADER_WITHIN, Row, Sheet, WrittenRows
from benders.io.tables.source import find_tables
from benders.io.text import read_text, reading
from benders.model.errors import InputError
from benders.model.numbers import show

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
# A spreadsheet would run such text as a formula, unless an apostrophe goes before it.
_FORMULA = re.compile(r"'*\s*[-=+@]")
_QUOTED = re.compile(r'("(?:[^"]++|"")*+")(?: ++(?=[,;\t|\n]|\Z))?')
_QUOTED_FOR_EXCEL = re.compile(r'="([^"]*)"')


class CsvFolder:
    """The tables in a folder."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(
                f"{path}: is one file, but a case in CSV is several: give the folder that holds them"
            )
        self.path, files = path, _text_files(path)
        self.titles = find_tables(path, [file.name for file in files], [file.stem for file in files], "file")

    def sheet(self, table: str, headings_in: Callable[[Row], int], encoding: str | None) -> Sheet:
        return csv_sheet(self.path / self.titles[table], headings_in, encoding)


def csv_sheet(path: Path, headings_in: Callable[[Row], int], encoding: str | None = None) -> Sheet:
    """The cells of one file. Its delimiter is the one that brings out the most headings."""
    text = read_text(path, encoding)
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter, headings_in))
    if text.count(delimiter) + text.count("\n") > 2 * MOST_CELLS:
        raise InputError(f"{path}: has more than {2 * MOST_CELLS:,} cells, the limit for a CSV file")
    if '" ' in text:  # Blanks after a closing quote are harmless, but the strict parser refuses them.
        text = _QUOTED.sub(lambda found: found[1], text)
    return Sheet(str(path), lambda: _rows(path, text, delimiter), delimiter)


def table_files(folder: Path) -> list[Path]:
    """The files in a folder that are named like a table."""
    return [file for file in _text_files(folder) if match(file.stem, TABLES)]


def _text_files(folder: Path) -> list[Path]:
    with reading(folder):
        files = [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~"))]
        return [
            file for file in files if file.suffix.lower() in (".csv", ".tsv", ".txt") and not file.is_dir()
        ]


def _fit(text: str, delimiter: str, headings_in: Callable[[Row], int]) -> tuple[int, int]:
    """How well a delimiter splits the top of a file: the headings it brings out, then the rows it divides."""
    lines = filter(str.strip, io.StringIO(text[:2_000_000]))
    try:
        rows = list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), HEADER_WITHIN))
    except csv.Error:
        return -1, 0
    divided = [row for row in rows if len(row) > 1]
    return max(map(headings_in, divided), default=0), len(divided)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    guarded, number = "'" in text or '="' in text, 0
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            number += 1
            yield list(map(_unguarded, row)) if guarded else row
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{path}, row {number + 1}: a quote is not closed, or is out of place ({error})"
        ) from None


def _unguarded(text: str) -> str:
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return quoted[1] if text.startswith("=") and (quoted := _QUOTED_FOR_EXCEL.fullmatch(text)) else text


def csv_bytes(rows: WrittenRows) -> bytes:
    """A CSV file in UTF-8. Text that a spreadsheet would run gets an apostrophe, which reading takes off."""
    file = io.StringIO()
    csv.writer(file).writerows(map(_written, row) for row in rows)
    # Without a byte-order mark, Excel takes the file to be in the local code page.
    return (text := file.getvalue()).encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def _written(value: str | float | None) -> str:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    if value is None:
        return ""
    return show(value) if "e" in (text := str(value)) else text.removesuffix(".0")
