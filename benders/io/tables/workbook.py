"""Tables as the sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from benders.io.limits import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, MOST_UNPACKED_BYTES
from benders.io.tables.names import key
from benders.io.tables.sheet import Cell, Row, Sheet, Unreadable, WrittenRows
from benders.io.tables.source import find_tables
from benders.io.text import read_bytes
from benders.model.errors import InputError
from benders.model.numbers import show

_UNSAVED = Unreadable("is a formula with no saved value: open the workbook in a spreadsheet and save it")
_DATE = Unreadable("is a date or a time: format the cell as a number or as text, and type it again")


class Workbook:
    """The tables in a workbook."""

    def __init__(self, path: Path) -> None:
        self._book = _Book(path)
        self.titles = find_tables(path, self._book.titles, self._book.titles, "sheet")

    def sheet(self, table: str, headings_in: Callable[[Row], int], encoding: str | None) -> Sheet:
        return self._book.sheet(self.titles[table])


def workbook_sheet(path: Path, title: str) -> Sheet:
    """The cells of the sheet with this title, in any letter case, or else of the first."""
    if not (book := _Book(path)).titles:
        raise InputError(f"{path}: has no sheet")
    return book.sheet(next((own for own in book.titles if key(own) == key(title)), book.titles[0]))


class _Book:
    """A workbook that is open for reading, within the limits."""

    def __init__(self, path: Path) -> None:
        self.path, self._data = path, read_bytes(path)
        if self._data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: has a password or is in the old .xls format: save it as a plain .xlsx")
        with self._parsing(), zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = MOST_UNPACKED_BYTES // 10**6
                raise InputError(f"{path}: unpacks to more than {limit} MB, the limit for a workbook")
            # A program that cannot calculate may save 0 for each formula, and ask for this.
            self._uncalculated = bool(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            )
            self._values = self._open(formulas=False)
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def sheet(self, title: str) -> Sheet:
        rows: list[list[Cell]] = []
        suspects: set[tuple[int, int]] = set()
        with self._parsing():
            for cells in self._cells(self._values, title):
                rows.append(row := ["" if cell is EMPTY_CELL else _value(cell) for cell in cells])
                if "" in row or (self._uncalculated and 0 in row):
                    suspects.update((cell.row, cell.column) for cell in cells if self._may_be_unsaved(cell))
            if suspects:  # Only a second reading shows the formulas.
                for cells in self._cells(self._open(formulas=True), title):
                    for cell in cells:
                        if cell.data_type == "f" and (cell.row, cell.column) in suspects:
                            rows[cell.row - 1][cell.column - 1] = _UNSAVED
        return Sheet(f"{self.path}, sheet {title!r}", lambda: rows)

    def _open(self, *, formulas: bool) -> Any:
        file = io.BytesIO(self._data)
        return openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)

    def _cells(self, book: Any, title: str) -> Iterator[Any]:
        sheet, count = book[title], 0
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > MOST_ROWS or (count := count + len(cells)) > MOST_CELLS:
                limit = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
                raise InputError(
                    f"{self.path}, sheet {title!r}: has more than {limit}, the limit for a sheet"
                )
            yield cells

    def _may_be_unsaved(self, cell: Any) -> bool:
        if cell is EMPTY_CELL or cell.data_type != "n":
            return False
        return cell.value is None or (self._uncalculated and cell.value == 0)

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which are not read.
                yield
        except InputError:
            raise
        except Exception as error:  # A damaged file raises errors of every kind from inside openpyxl.
            cause = f"{type(error).__name__}: {error!s:.100}"
            raise InputError(f"{self.path}: is not an .xlsx workbook, or is damaged ({cause})") from None


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if value is None or isinstance(value, str | bool):
        return "" if value is None else str(value)
    if isinstance(value, float):
        # A spreadsheet shows 15 digits, and what lies beyond is noise from its arithmetic.
        value = float(f"{value:.15g}")
        if not abs(value) < 1e19:
            return str(value)
        value = int(show(value)) if value.is_integer() else value
    if isinstance(value, int) and cell.has_style and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # The id 007, kept as 7 and shown with its zeros.
    return value if isinstance(value, int | float) else _DATE


def workbook_bytes(sheets: Mapping[str, WrittenRows]) -> bytes:
    """A workbook with these sheets, whose first rows are headers. Text stays text, whatever it looks like."""
    tables = {title: list(rows) for title, rows in sheets.items()}
    for title, rows in tables.items():
        if len(rows) > MOST_ROWS or max(map(len, rows), default=0) > MOST_COLUMNS:
            raise InputError(
                f"the {title} table does not fit a sheet's {MOST_ROWS:,} rows and {MOST_COLUMNS:,} columns"
            )
    book = openpyxl.Workbook(write_only=True)
    book.calculation.fullCalcOnLoad = False
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*rows[:50], strict=False), 1):
            width = max(len(str(value)) for value in values) + 3
            sheet.column_dimensions[get_column_letter(column)].width = min(max(width, 9), 50)
        for number, row in enumerate(rows):
            sheet.append([_written(sheet, value, heading=number == 0) for value in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def _written(sheet: Any, value: str | float | None, *, heading: bool) -> object:
    if not isinstance(value, str):
        if value is None or float(f"{value:.15g}") == value:
            return value
        value = show(value)  # Only as text does it keep all its digits.
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
    cell.data_type, cell.number_format = "s", "@"
    if heading:
        cell.font = Font(bold=True)
    return cell
