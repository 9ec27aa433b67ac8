"""What a CSV folder and a workbook have in common: tables that are found by name."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from benders.io.tables.names import TABLES, best_matches, misspelt
from benders.io.tables.sheet import Row, Sheet
from benders.model.errors import InputError


class Source(Protocol):
    """Where tables come from. `titles` has the file or sheet of each one that is there."""

    titles: dict[str, str]

    def sheet(self, table: str, headings_in: Callable[[Row], int], encoding: str | None) -> Sheet:
        """A table's cells. `headings_in` counts those of a row that could be in its header."""


def find_tables(path: Path, titles: Sequence[str], names: Sequence[str], kind: str) -> dict[str, str]:
    """The title of each table, among the files or sheets whose `titles` carry these `names`."""
    matches, faults, ignored = best_matches(names, TABLES), [], []
    for table, positions in matches.items():
        if len(positions) > 1:
            faults.append(f"{' and '.join(repr(titles[p]) for p in positions)} are both the {table} table")
    absent = [table for table in TABLES if table not in matches]
    used = {position for positions in matches.values() for position in positions}
    for title, name in (pair for p, pair in enumerate(zip(titles, names, strict=True)) if p not in used):
        if meant := misspelt(name, absent):
            faults.append(f"the {kind} {title!r} is not a known table: did you mean {meant!r}?")
            absent.remove(meant)
        else:
            ignored.append(repr(title))
    others = f" (it has {', '.join(ignored[:10])})" if ignored else ""
    suffix = ".csv" if kind == "file" else ""
    faults += [
        f"has no {kind} {table + suffix!r}{others}" for table in ("sites", "clients") if table in absent
    ]
    if faults:
        raise InputError("\n".join(f"{path}: {fault}" for fault in faults))
    if ignored:
        logging.getLogger("benders").info("%s: %ss not used: %s.", path, kind, ", ".join(ignored[:10]))
    return {table: titles[positions[0]] for table, positions in matches.items()}
