"""A matrix with ids down its side and across its top, both in any order."""

from collections.abc import Sequence
from itertools import islice

from benders.io.tables.names import FORBIDDEN
from benders.io.tables.places import Places
from benders.io.tables.sheet import HEADER_WITHIN, Cell, Row, Sheet, text_of
from benders.model.instance import Rows


class _Side:
    """The ids along one side. Where a site and a client share an id, the site is the first to appear."""

    def __init__(self, groups: Sequence[Places]) -> None:
        self.groups = groups
        self.kind = " and ".join(group.kind for group in groups)
        self.ids = [record["id"] for group in groups for record in group.records]
        self.taken: set[int] = set()

    def count_in(self, cells: Sequence[Cell]) -> int:
        """How many of the ids are among these cells."""
        ids = set(map(self._id_in, cells))
        return sum(len({group.find(id) for id in ids} - {None}) for group in self.groups)

    def _id_in(self, cell: Cell) -> Cell:
        """Headings may be spelt loosely, which is safe here, since each id must appear just once."""
        for spelling in (cell, *(group.respelt(cell) for group in self.groups)):
            if any(group.find(spelling) is not None for group in self.groups):
                return spelling
        return cell

    def take(self, sheet: Sheet, cell: Cell, row: int, column: int) -> int | None:
        """The position of the id in this cell. An unknown or repeated one is noted."""
        cell, start, repeated = self._id_in(cell), 0, False
        for group in self.groups:
            if (found := group.find(cell)) is not None:
                if start + found not in self.taken:
                    self.taken.add(start + found)
                    group.mentioned.add(found)
                    return start + found
                repeated = True
            start += len(group)
        if text := sheet.text(cell, row, column):
            cause = f"the id {text!r:.60} is a duplicate" if repeated else self.groups[-1].unknown(text)
            sheet.fault(cause, row, column)
        return None

    def check_complete(self, sheet: Sheet, line: str) -> None:
        if missing := [f"{id!r:.60}" for position, id in enumerate(self.ids) if position not in self.taken]:
            listed = ", ".join(missing[:10]) + (f" and {len(missing) - 10} more" if missing[10:] else "")
            sheet.fault(f"has no {line} for {listed}; to forbid a pair, write {FORBIDDEN} in its cell")


def read_matrix(sheet: Sheet, row_places: Sequence[Places], column_places: Sequence[Places]) -> Rows:
    """The matrix, in the order of the places' own tables."""
    down, across = _Side(row_places), _Side(column_places)
    top = sheet.find_header(across.count_in)
    if top is None:
        sheet.fault(f"has no header: expected {across.kind} ids across and {down.kind} ids down")
        return []
    sample = [row for _, row in islice(sheet.rows(top), HEADER_WITHIN)]
    id_column = _id_column(sheet.header, sample, down, across)
    if id_column is None and down.ids:
        sheet.fault(f"expected {across.kind} ids across, and beside them a column of {down.kind} ids", top)
        return []

    targets = []
    for column, heading in enumerate(sheet.header):
        wanted = across.count_in([heading]) or (text_of(heading) and _holds_numbers(sample, column))
        if column != id_column and wanted and (j := across.take(sheet, heading, top, column)) is not None:
            targets.append((column, j))
    across.check_complete(sheet, "column")

    matrix: Rows = [[None] * len(across.ids) for _ in down.ids]
    for number, row in sheet.body(top):
        if (i := down.take(sheet, row[id_column or 0], number, id_column or 0)) is None:
            continue
        cells = matrix[i]
        for column, j in targets:
            # Nobody drives from a place to itself, so that cell may be left empty.
            if i != j or row_places != column_places or text_of(row[column]) not in ("", "-"):
                cells[j] = sheet.entry(row[column], number, column)
    down.check_complete(sheet, "row")
    return matrix


def _id_column(header: Row, sample: list[Row], down: _Side, across: _Side) -> int | None:
    """The column with the most ids. Costs can look like numbered ids, so a site's column is not one."""
    counts = {
        column: down.count_in([row[column] for row in sample if column < len(row)])
        for column, heading in enumerate(header)
        if not across.count_in([heading])
    }
    return max((column for column in counts if counts[column]), key=counts.__getitem__, default=None)


def _holds_numbers(sample: list[Row], column: int) -> bool:
    """Whether a column could be a site's, unlike one of names or notes."""
    texts = [text_of(row[column]) for row in sample if column < len(row)]
    return any(text and not any(map(str.isalpha, text)) for text in texts)
