"""The tables of sites and of clients."""

import math
import unicodedata
from typing import Any

from benders.io.limits import MOST_ROWS
from benders.io.tables.columns import find_columns
from benders.io.tables.names import COLUMNS, key, says_total
from benders.io.tables.sheet import Cell, Row, Sheet, Unreadable, degrees, text_of
from benders.model.errors import InputError
from benders.model.numbers import checked, checked_count
from benders.model.record import unknown_name

_AMOUNTS = {"sites": ("capacity", "opening_cost"), "clients": ("demand",)}
_OPTIONAL = {"max_trucks": checked_count, "x": checked, "y": checked, "lat": degrees, "lon": degrees}
_STATUSES = ["candidate", "required", "closed"]
TOTALS = "looks like totals, which are no part of the case: delete them"


class Places:
    """The sites or the clients, as far as they can be read.

    Attributes
    ----------
    records
        One for each row that has an id of its own, in the JSON format.
    known
        Whether the ids could be read, so that other tables can be checked against them.
    mentioned
        The positions of those that another table refers to.
    """

    def __init__(self, table: str, sheet: Sheet | None, *, capacity_given: bool = False) -> None:
        self.table, self.kind, self.sheet = table, table.removesuffix("s"), sheet
        self.records: list[dict[str, Any]] = []
        self.mentioned: set[int] = set()
        self._rows: list[int] = []
        self._totals: set[int] = set()  # The rows that hold totals.
        self._index: dict[Cell, int] = {}
        self._alike: dict[str, str] = {}
        self._by_key: dict[str, list[str]] = {}
        self._at: dict[str, int] = {}
        self._amounts = [name for name in _AMOUNTS[table] if not (capacity_given and name == "capacity")]
        if sheet is not None and (columns := find_columns(sheet, COLUMNS[table], ["id", *self._amounts])):
            self._at = columns.at
            for number, row in sheet.body(columns.header_row):
                self._enter(sheet, number, row)
        self.known = "id" in self._at

    def __len__(self) -> int:
        return len(self.records)

    def find(self, cell: Cell) -> int | None:
        """The position of the one with this id."""
        if (position := self._index.get(cell)) is not None or isinstance(cell, Unreadable):
            return position
        return self._index.get(_composed(text_of(cell)))

    def respelt(self, cell: Cell) -> Cell:
        """The one id that differs from a name only in letter case, spacing and punctuation; else the name."""
        if not isinstance(cell, str) or not any(map(str.isalpha, cell)):
            return cell
        return ids[0] if len(ids := self._by_key.get(key(_composed(cell)), [])) == 1 else cell

    def unknown(self, text: str) -> str:
        """What to say of an id that is not here."""
        if says_total(text):
            return f"{text!r:.60} {TOTALS}"
        alike = self._alike.get(_outline(text))
        return f"{text!r:.60} is not in the {self.table} table" + (
            f": did you mean {alike!r:.60}?" if alike else ""
        )

    def _enter(self, sheet: Sheet, number: int, row: Row) -> None:
        if len(self) >= MOST_ROWS or sheet.fault_count >= MOST_ROWS:
            raise InputError(f"{sheet.label}: has more than {MOST_ROWS:,} rows, the limit for {self.table}")
        record: dict[str, Any] = {}
        for name, column in self._at.items():
            cell = row[column]
            if name in self._amounts:
                record[name] = sheet.number(cell, number, column)
            elif name in _OPTIONAL and text_of(cell):
                record[name] = sheet.number(cell, number, column, _OPTIONAL[name])
            elif name == "status" and text_of(cell) and (text := sheet.text(cell, number, column)):
                record[name] = key(text)
                if record[name] not in _STATUSES:
                    sheet.fault(unknown_name("status", text, _STATUSES), number, column)
        self._check_position(sheet, number, record)
        if (column := self._at.get("id", -1)) < 0 or (id := sheet.text(row[column], number, column)) is None:
            return
        if (first := self.find(id)) is not None:
            sheet.fault(f"the id {id!r:.60} is a duplicate of row {self._rows[first]}", number, column)
            return
        self._index[_composed(id)], self._alike[_outline(id)] = len(self), id
        self._by_key.setdefault(key(_composed(id)), []).append(id)
        self.records.append({"id": id, **record})
        self._rows.append(number)

    def _check_position(self, sheet: Sheet, number: int, record: dict[str, Any]) -> None:
        for one, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
            if one in record and other not in record:
                sheet.fault(f"has {one} but no {other}", number, self._at.get(other, self._at[one]))
        if abs(record.get("lat") or 0) > 90:
            sheet.fault("is more than 90 degrees: are lat and lon swapped?", number, self._at["lat"])

    def require_positions(self, names: tuple[str, str], because: str) -> None:
        """Note a fault for each row without these coordinates."""
        for number, record in zip(self._rows, self.records, strict=True):
            if self.sheet and number not in self._totals and not record.keys() & set(names):
                self.sheet.fault(f"needs {' and '.join(names)}, {because}", number, self._at.get(names[0]))

    def notice(self, position: int, text: str) -> None:
        """Remark on the one at this position."""
        if self.sheet:
            id = self.records[position]["id"]
            self.sheet.notices.append(f"{self.sheet.label}, row {self._rows[position]}: {id!r:.60} {text}")

    def check_totals(self) -> None:
        """Note each row with two of the three signs of totals: their label, their sum, and no other use."""
        sums = dict.fromkeys(self._amounts, 0.0)
        for position, (number, record) in enumerate(zip(self._rows, self.records, strict=True)):
            labelled = says_total(record["id"])
            adds_up = position >= 2 and (labelled or position == len(self) - 1)
            adds_up &= all(
                total and math.isclose(record.get(name) or 0, total) for name, total in sums.items()
            )
            unused = position not in self.mentioned and not record.keys() & {"x", "lat"}
            if self.sheet and labelled + adds_up + unused >= 2:
                cause = f"{record['id']!r:.60} {TOTALS}"
                self.sheet.fault(cause, number, self._at["id"])
                self._totals.add(number)
            else:
                sums = {name: total + (record.get(name) or 0) for name, total in sums.items()}


def _composed(id: str) -> str:
    """An ö is one character on Windows and may be two on a Mac."""
    return unicodedata.normalize("NFC", id)


def _outline(id: str) -> str:
    """What is left of an id when a spreadsheet, or a typist, has been careless with it."""
    return key(unicodedata.normalize("NFKD", id[:200])).lstrip("0")
