"""Costs and distances as a long table, with a row for each client and site that may go together."""

from benders.io.tables.columns import find_columns
from benders.io.tables.names import COLUMNS
from benders.io.tables.places import Places
from benders.io.tables.sheet import Cell, Sheet, text_of
from benders.model.instance import Rows


def read_pairs(sheet: Sheet, clients: Places, sites: Places) -> dict[str, Rows]:
    """The cost matrix, and the distance matrix if that column is filled. A missing pair is forbidden."""
    columns = find_columns(sheet, COLUMNS["pairs"], ["client", "site", "cost"])
    if columns is None or not columns.at.keys() >= {"client", "site"}:
        return {name: [] for name in ("cost", "distance")}
    at, top = columns.at, columns.header_row
    if clients.records and next(sheet.rows(top), None) is None:
        sheet.fault("has no pairs below its header")
    names = ["cost"] if "cost" in at else []
    if "distance" in at and any(any(map(text_of, row[at["distance"] :][:1])) for _, row in sheet.rows(top)):
        names.append("distance")
    matrices: dict[str, Rows] = {name: [[None] * len(sites) for _ in clients.records] for name in names}
    filled = [(at[name], matrix) for name, matrix in matrices.items()]
    first_row = [[0] * len(sites) for _ in clients.records]

    def position(places: Places, cell: Cell, number: int) -> int | None:
        if (found := places.find(cell)) is not None:
            places.mentioned.add(found)
        elif (text := sheet.text(cell, number, at[places.kind])) and places.known:
            sheet.fault(places.unknown(text), number, at[places.kind])
        return found

    for number, row in sheet.body(top):
        i, j = position(clients, row[at["client"]], number), position(sites, row[at["site"]], number)
        for column, matrix in filled:
            value = sheet.entry(row[column], number, column)
            if i is not None and j is not None:
                matrix[i][j] = value
        if i is not None and j is not None:
            if first_row[i][j]:
                pair = f"{clients.records[i]['id']!r:.60} and {sites.records[j]['id']!r:.60}"
                sheet.fault(f"the pair {pair} is a duplicate of row {first_row[i][j]}", number, at["site"])
            first_row[i][j] = first_row[i][j] or number
    return {"cost": [], **matrices}
