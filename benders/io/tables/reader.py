"""From a planner's tables to a case, with all their faults reported at once."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benders.io.case import Case
from benders.io.options import Options
from benders.io.tables.csv_files import CsvFolder
from benders.io.tables.matrix import read_matrix
from benders.io.tables.names import COLUMNS, SETTINGS, best_matches
from benders.io.tables.numerals import MARKS
from benders.io.tables.pairs import read_pairs
from benders.io.tables.places import Places
from benders.io.tables.settings import read_settings
from benders.io.tables.sheet import Row, Sheet
from benders.io.tables.source import Source
from benders.io.tables.strays import notice_strays
from benders.model.errors import InputError
from benders.model.instance import MOST_PAIRS, NEEDED_MATRICES, Roads, Rows


def read_tables(path: Path, format: str, options: Options) -> Case:
    """The case in a folder (`csv`) or a workbook (`xlsx`)."""
    if format == "csv":
        source: Source = CsvFolder(path)
    else:
        from benders.io.tables.workbook import Workbook

        source = Workbook(path)
    tables = _Tables(path, source, options)
    case = tables.case()
    if tables.settle_decimal_marks():
        case = tables.case()
    sheets = tables.sheets.values()
    if faults := [*tables.faults, *(fault for sheet in sheets for fault in sheet.faults)]:
        raise InputError("\n".join(faults))
    for notice in (notice for sheet in sheets for notice in sheet.notices):
        logging.getLogger("benders").info("%s", notice)
    return case


class _Tables:
    def __init__(self, path: Path, source: Source, options: Options) -> None:
        self.path, self.source, self.options = path, source, options
        self.sheets: dict[str, Sheet] = {}
        self.settings: dict[str, Any] = {}
        self.faults: list[str] = []
        self.given: set[str] = set()  # The tables, and the columns of pairs, that are there.

    def case(self) -> Case:
        """Read every table. The case is of use only if that finds no fault."""
        self.faults = []
        settings = self.settings = read_settings(self._sheet("settings"))
        sites = Places("sites", self._sheet("sites"), capacity_given=self.options.capacity is not None)
        clients = Places("clients", self._sheet("clients"))
        if sites.sheet and sites.known and not sites.records and not sites.sheet.fault_count:
            sites.sheet.fault("has no sites below its header")
        if clients.sheet and not clients.records:
            clients.sheet.notices.append(f"{clients.sheet.label}: has no clients below its header.")
        matrices = self._matrices(sites, clients)
        if sites.known and clients.known:
            sites.check_totals()
            clients.check_totals()
            self._check_complete(sites, clients)
            notice_strays(sites, clients)
        case: Case = {
            name: settings[name] for name in ("name", "problem", "min_sites", "max_sites") if name in settings
        }
        if truck := {
            part: settings[f"truck_{part}"] for part in ("cost", "range") if f"truck_{part}" in settings
        }:
            case["truck"] = truck
        if roads := {name: settings[name] for name in Roads.model_fields if name in settings}:
            case["roads"] = roads
        return {**case, "sites": sites.records, "clients": clients.records, **matrices}

    def settle_decimal_marks(self) -> bool:
        """Let each table learn its decimal mark from the numbers read. Says whether to read again."""
        again = False
        for sheet in self.sheets.values():
            alike = [other for other in self.sheets.values() if other.delimiter == sheet.delimiter]
            again |= sheet.numerals.settle({mark for other in alike for mark in other.numerals.seen})
        return again

    def _sheet(self, table: str, headings_in: Callable[[Row], int] | None = None) -> Sheet | None:
        def named_columns(row: Row) -> int:
            return len(
                best_matches(row, {**SETTINGS, **COLUMNS[table]} if table == "settings" else COLUMNS[table])
            )

        if table not in self.source.titles:
            return None
        if table not in self.sheets:
            try:
                sheet = self.source.sheet(table, headings_in or named_columns, self.settings.get("encoding"))
            except InputError as error:
                self.faults.append(str(error))
                return None
            sheet.numerals.stated = MARKS.get(self.settings.get("decimal_mark") or "")
            self.sheets[table] = sheet
        self.sheets[table].restart()
        return self.sheets[table]

    def _matrices(self, sites: Places, clients: Places) -> dict[str, Rows]:
        size = (
            (len(sites) + len(clients)) ** 2 if "travel" in self.source.titles else len(sites) * len(clients)
        )
        if size > MOST_PAIRS:
            counts = f"{len(clients)} clients and {len(sites)} sites"
            raise InputError(f"{self.path}: {counts} make {size:,} pairs; the limit is {MOST_PAIRS:,}")
        matrices = read_pairs(pairs, clients, sites) if (pairs := self._sheet("pairs")) else {}
        self.given = {*matrices, *self.source.titles}
        if not (sites.known and clients.known and sites.records):
            return matrices

        def ids_in(row: Row) -> int:
            return sum(sites.find(sites.respelt(cell)) is not None for cell in row)

        for name in ("cost", "distance", "travel"):
            if (sheet := self._sheet(name, ids_in)) is None:
                continue
            if matrices.get(name):
                sheet.fault(f"the pairs table gives each {name} too: keep one of the two")
            down, across = ([sites, clients],) * 2 if name == "travel" else ([clients], [sites])
            matrices[name] = read_matrix(sheet, down, across)
        return matrices

    def _check_complete(self, sites: Places, clients: Places) -> None:
        """Note what the problem needs and no table gives."""
        problem = self.options.problem or self.settings.get("problem", "fleet")
        for name in ("truck_cost", "truck_range") if problem == "fleet" else ():
            if name not in self.settings and getattr(self.options, name) is None:
                self.faults.append(
                    f"{self.sheets['settings'].label if 'settings' in self.sheets else self.path}: a fleet "
                    f"problem needs {name} in the settings table, or --{name.replace('_', '-')}. "
                    "For a case without trucks, set problem to single-source or multi-source"
                )
        stated = "routing" if self.settings.get("problem") == "routing" else problem
        if not (missing := [name for name in NEEDED_MATRICES.get(stated, ()) if name not in self.given]):
            return
        records = [*sites.records, *clients.records]
        planar, geographic = (sum(name in record for record in records) for name in ("x", "lat"))
        if not planar and not geographic:
            table = "a travel table" if stated == "routing" else "a pairs table or as matrices"
            self.faults.append(
                f"{self.path}: gives no {' or '.join(missing)}: add that in {table}, "
                "or give every site and client x and y, or lat and lon"
            )
            return
        for places in (sites, clients):
            names = ("x", "y") if planar >= geographic else ("lat", "lon")
            places.require_positions(names, f"as no table gives the {' or '.join(missing)}")
