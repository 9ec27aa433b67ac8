"""From an instance to a planner's tables."""

import unicodedata
from pathlib import Path

from benders.io.files import check_writable, write_atomically, writing
from benders.io.tables.csv_files import csv_bytes, table_files
from benders.io.tables.names import COLUMNS, FORBIDDEN, key
from benders.io.tables.sheet import Table, text_of
from benders.model.errors import InputError
from benders.model.instance import Client, Instance, Rows, Site

_LONGEST_TEXT = 32_767  # In a cell of a spreadsheet.


def to_tables(instance: Instance, *, pairs: bool = False) -> dict[str, Table]:
    """All that an instance holds. With `pairs`, its costs and distances make one long table."""
    sites, clients = [site.id for site in instance.sites], [client.id for client in instance.clients]
    for texts in (sites, clients, [instance.name] if instance.name else []):
        _check_texts(texts)
    tables = {"sites": _places("sites", instance.sites), "clients": _places("clients", instance.clients)}
    given = {name: rows for name in ("cost", "distance") if (rows := getattr(instance, name)) is not None}
    if pairs:
        tables["pairs"] = [["client", "site", *given]] + [
            [client, site, *entries]
            for i, client in enumerate(clients)
            for j, site in enumerate(sites)
            if None not in (entries := [rows[i][j] for rows in given.values()])
        ]
    else:
        tables |= {name: _matrix("client", clients, sites, rows) for name, rows in given.items()}
    if instance.travel is not None:
        tables["travel"] = _matrix("from", sites + clients, sites + clients, instance.travel)
    return {**tables, "settings": _settings(instance)}


def csv_files(folder: Path, tables: dict[str, Table]) -> dict[Path, bytes]:
    """The files of a folder that holds these tables."""
    return {folder / f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}


def write_folder(instance: Instance, folder: Path) -> None:
    """Write the CSV files, unless the folder has tables that would be read along with them."""
    files = csv_files(folder, to_tables(instance))
    if folder.is_file():
        raise InputError(f"{folder}: is a file, but a case in CSV is a folder")
    if folder.is_dir() and (strays := [file.name for file in table_files(folder) if file not in files]):
        raise InputError(
            f"{folder}: holds {', '.join(strays)}, which would be read as part of this case; "
            "move that away, or choose another folder"
        )
    with writing(folder):
        folder.mkdir(exist_ok=True)
    for path in files:
        check_writable(path)
    for path, content in files.items():
        write_atomically(path, content)


def _check_texts(texts: list[str]) -> None:
    composed: set[str] = set()
    for text in texts:
        controls = any(ord(letter) < 32 and letter not in "\t\n" for letter in text) or "\uffff" in text
        if text != text_of(text) or controls or len(text) > _LONGEST_TEXT:
            raise InputError(
                f"a table cannot hold {text!r:.60} as it is: it has blanks round it, has control "
                "characters or is too long. Rename it, or use JSON"
            )
        if (form := unicodedata.normalize("NFC", text)) in composed:
            raise InputError(f"a table cannot tell apart the two ids that look like {text!r:.60}: rename one")
        composed.add(form)


def _places(table: str, places: list[Site] | list[Client]) -> Table:
    records = [place.model_dump() for place in places]
    required = ("id", "demand", "capacity", "opening_cost")
    names = [name for name in COLUMNS[table] if name in required or any(name in record for record in records)]
    return [list(names), *([getattr(place, name) for name in names] for place in places)]


def _matrix(corner: str, down: list[str], across: list[str], rows: Rows) -> Table:
    table: Table = [[None if corner in map(key, across) else corner, *across]]
    for id, row in zip(down, rows, strict=True):
        table.append([id, *(FORBIDDEN if cell is None else cell for cell in row)])
    return table


def _settings(instance: Instance) -> Table:
    settings = {
        "name": instance.name or None,
        "problem": instance.problem,
        **{f"truck_{part}": value for part, value in instance.truck or ()},
        "min_sites": instance.min_sites,
        "max_sites": instance.max_sites,
        **dict(instance.roads or ()),
    }
    return [["name", "value"], *([name, value] for name, value in settings.items() if value is not None)]
