"""The names of tables, columns and settings, and the other ways in which people write them."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from benders.model.instance import Roads

# Each name, then what may stand for it, best first.
Names = Mapping[str, tuple[str, ...]]

TABLES: Names = {
    "sites": ("depots",),
    "clients": ("customers",),
    "pairs": (),
    "cost": ("costs",),
    "distance": ("distances",),
    "travel": (),
    "settings": (),
}
POSITION: Names = {"x": (), "y": (), "lat": ("latitude",), "lon": ("longitude", "lng", "long")}
_SITE, _CLIENT = ("site_id", "site", "depot_id", "depot"), ("client_id", "client", "customer_id", "customer")
COLUMNS: dict[str, Names] = {
    "sites": {
        "id": (*_SITE, "name"),
        "capacity": (),
        "opening_cost": ("open_cost", "fixed_cost"),
        "status": (),
        "max_trucks": ("maximum_trucks",),
        **POSITION,
    },
    "clients": {"id": (*_CLIENT, "name"), "demand": (), **POSITION},
    "pairs": {"client": _CLIENT, "site": _SITE, "cost": (), "distance": ()},
    "settings": {"name": ("setting", "key", "parameter"), "value": ()},
}
SETTINGS: Names = {
    **dict.fromkeys(("name", "problem", "truck_cost", "truck_range", "min_sites", "max_sites"), ()),
    **dict.fromkeys(Roads.model_fields, ()),
    "detour": ("detour_factor",),
    "cost_per_distance": ("cost_per_km",),
    "decimal_mark": ("decimal_separator",),
    "encoding": (),
}
FORBIDDEN = "x"  # In place of a number, for a pair that may not be used.

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TOTAL = re.compile(r"(grand|sub)?(totals?|sum)|summe|gesamt|insgesamt|totale|totaal|somme|suma|razem|итого")


def key(text: object) -> str:
    """A name without its letter case, spacing and punctuation."""
    return "".join(filter(str.isalnum, str(text)[:200].casefold()))


def match(text: object, names: Names) -> tuple[str, int] | None:
    """The name that `text` stands for, and a rank that is 0 for the name itself and higher for the rest.

    A unit in brackets may follow, as in `Capacity (t)`.
    """
    whole, bare = key(text), key(_UNIT.sub("", str(text)[:200]))
    for name, others in names.items():
        spellings = [key(spelling) for spelling in (name, *others)]
        if whole in spellings:
            return name, 2 * spellings.index(whole)
        if bare in spellings:
            return name, 2 * spellings.index(bare) + 1
    return None


def best_matches(texts: Iterable[object], names: Names) -> dict[str, list[int]]:
    """For each name found, the positions of the texts that stand for it best: one, unless they tie."""
    ranked: dict[str, dict[int, list[int]]] = {}
    for position, text in enumerate(texts):
        if isinstance(text, str) and text and (found := match(text, names)):
            ranked.setdefault(found[0], {}).setdefault(found[1], []).append(position)
    return {name: by_rank[min(by_rank)] for name, by_rank in ranked.items()}


def misspelt(text: object, names: Iterable[str]) -> str | None:
    """The name that `text` is so close to that ignoring it would hide a slip of the pen."""
    by_key = {key(name): name for name in names}
    return next((by_key[near] for near in get_close_matches(key(text), by_key, n=1, cutoff=0.82)), None)


def says_miles(text: str) -> bool:
    """Whether a name has miles for its unit, as `Truck range (mi)` has."""
    return any(re.search(r"\b(mi|miles?)\b", unit) for unit in _UNIT.findall(text[:200].casefold()))


def says_total(text: str) -> bool:
    """Whether a label reads like that of a row or column of totals."""
    return any(_TOTAL.fullmatch(word) for word in [key(text), *re.findall(r"\w+", text[:200].casefold())])
