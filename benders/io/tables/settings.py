"""The table of settings."""

import codecs
from collections.abc import Callable, Iterator
from typing import Any

from benders.io.options import PROBLEMS
from benders.io.tables.columns import find_columns
from benders.io.tables.names import COLUMNS, SETTINGS, best_matches, key, match, says_miles
from benders.io.tables.numerals import MARKS
from benders.io.tables.sheet import Cell, Sheet, cell_at, text_of
from benders.model.numbers import checked_amount, checked_count
from benders.model.record import unknown_name

_CHOICES = {"problem": PROBLEMS, "rounding": ["nearest", "up", "down"], "decimal_mark": list(MARKS)}


def _decimals(value: object) -> int:
    if (places := checked_count(value)) > 6:
        raise ValueError(f"must be at most 6, found {places}")
    return places


_COUNTS: dict[str, Callable[[object], float]] = {
    "min_sites": checked_count,
    "max_sites": checked_count,
    "decimals": _decimals,
}


def read_settings(sheet: Sheet | None) -> dict[str, Any]:
    """Each setting by its name. One whose value is at fault is there as `None`."""
    settings: dict[str, Any] = {}
    if sheet is None:
        return settings
    # The decimal mark comes first, since the numbers depend on it.
    for name, cell, row, column in sorted(_entries(sheet), key=lambda entry: entry[0] != "decimal_mark"):
        if name in ("min_sites", "max_sites") and not text_of(cell):
            continue
        if name not in (*_CHOICES, "name", "encoding"):
            settings[name] = sheet.number(cell, row, column, _COUNTS.get(name, checked_amount))
            continue
        try:
            text = sheet.text(cell, row, column)
            settings[name] = text and _word(name, text)
        except ValueError as error:
            sheet.fault(str(error), row, column)
            settings[name] = None
        if name == "decimal_mark":
            sheet.numerals.stated = MARKS.get(settings[name])
    return settings


def _entries(sheet: Sheet) -> Iterator[tuple[str, Cell, int, int]]:
    """Each setting's name, with its value's cell, row and column."""
    first = next(sheet.rows(), (0, ()))[1]
    if not first:
        return
    top, names, values = 0, 0, 1
    if len(best_matches(first, COLUMNS["settings"])) < 2 and len(first) > 1 and match(first[0], SETTINGS):
        sheet.header = ("name", "value")  # The header was left out.
    elif (columns := find_columns(sheet, COLUMNS["settings"], ["name", "value"])) and len(columns.at) == 2:
        top, names, values = columns.header_row, columns.at["name"], columns.at["value"]
    else:
        return
    rows: dict[str, int] = {}
    for number, row in sheet.body(top):
        if (text := sheet.text(row[names], number, names)) is None:
            continue
        if (found := match(text, SETTINGS)) is None:
            sheet.fault(unknown_name("setting", text[:100], list(SETTINGS)), number, names)
        elif rows.setdefault(found[0], number) != number:
            sheet.fault(f"{found[0]} is a duplicate of row {rows[found[0]]}", number, names)
        else:
            if says_miles(text):
                sheet.notices.append(
                    f"{sheet.label}, row {number}: {text!r:.40} is not converted. "
                    "Distances that come from lat and lon are in km."
                )
            yield found[0], cell_at(row, values), number, values


def _word(name: str, text: str) -> str:
    """The value of a setting that is not a number."""
    if name == "encoding":
        try:
            "a".encode(text)
            return codecs.lookup(text).name
        except (LookupError, ValueError):
            raise ValueError(
                f"unknown encoding {text!r:.40}: expected one such as cp1252 or cp1250"
            ) from None
    if name not in _CHOICES:
        return text
    spellings: dict[str, str] = {key(choice): choice for choice in _CHOICES[name]}
    if name == "decimal_mark":
        spellings |= {mark: word for word, mark in MARKS.items()} | {"dot": "point"}
    if (choice := spellings.get(key(text) or text)) is None:
        raise ValueError(unknown_name(name, text[:100], _CHOICES[name]))
    return choice
