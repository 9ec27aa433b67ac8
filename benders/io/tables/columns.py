"""Finding the columns of a table by their headings."""

from collections.abc import Sequence
from dataclasses import dataclass

from benders.io.tables.names import Names, best_matches, misspelt
from benders.io.tables.sheet import Sheet, text_of


@dataclass(frozen=True)
class Columns:
    """The row that the header is in, and the position of each column that it names."""

    header_row: int
    at: dict[str, int]


def find_columns(sheet: Sheet, names: Names, required: Sequence[str]) -> Columns | None:
    """The sheet's columns, or `None` if it has no header. Whatever is wrong with the header is noted."""
    header_row = sheet.find_header(lambda row: len(best_matches(row, names)))
    if header_row is None:
        found = "has no header" if next(sheet.rows(), None) else "is empty"
        sheet.fault(f"{found}: expected the columns {', '.join(required)}")
        return None
    matches = best_matches(sheet.header, names)
    for name, (_, *repeats) in matches.items():
        for column in repeats:
            sheet.fault(f"is a second column for {name}", header_row, column)

    absent, ignored = [name for name in names if name not in matches], []
    used = {column for columns in matches.values() for column in columns}
    for column, cell in enumerate(sheet.header):
        if column in used or not (heading := text_of(cell)):
            continue
        if meant := misspelt(heading, absent):
            sheet.fault(f"is not a known column: did you mean {meant!r}?", header_row, column)
            absent.remove(meant)
        else:
            ignored.append(f"{heading!r:.40}")
    advice = f": add it, or rename one that is not used ({', '.join(ignored[:10])})" if ignored else ""
    for name in required:
        if name in absent:
            sheet.fault(f"has no column {name!r}{advice}", header_row)
    if ignored:
        sheet.notices.append(f"{sheet.label}: columns not used: {', '.join(ignored[:10])}.")
    return Columns(header_row, {name: columns[0] for name, columns in matches.items()})
