"""Scenarios: an instance with some of its values replaced."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from benders.batches.journal import Scenario
from benders.model.errors import InputError
from benders.model.instance import Instance, Roads, Truck
from benders.model.numbers import checked
from benders.model.record import unknown_name

OPTIONS = ["method", "seed"]  # These vary the solve, and not the instance.
_PLACE_FIELDS = {"sites": ["capacity", "opening_cost", "status", "max_trucks"], "clients": ["demand"]}
NAMES = [
    *(f"truck.{field}" for field in Truck.model_fields),
    "min_sites",
    "max_sites",
    *(f"{table}.{field}" for table, fields in _PLACE_FIELDS.items() for field in fields),
    *(f"roads.{field}" for field in Roads.model_fields),
    *OPTIONS,
]


def scenarios(vary: Mapping[str, Iterable[object]]) -> list[Scenario]:
    """Every combination of the values. With nothing to vary, that is one scenario with no change."""
    choices = []
    for name, values in vary.items():
        table, _, field = _parts(name)
        if (general := f"{table}.{field}" if table else field) not in NAMES:
            raise InputError(f"cannot vary {name}: {unknown_name('name', general, NAMES)}")
        listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
        if not listed:
            raise InputError(f"cannot vary {name}: give a list of values")
        choices.append(dict.fromkeys(_plain(name, value) for value in listed))
    return [dict(zip(vary, values, strict=True)) for values in product(*choices)]


def changed(instance: Instance, scenario: Scenario) -> Instance:
    """The instance with the scenario's values in it."""
    changes = [(name, value) for name, value in scenario.items() if name not in OPTIONS]
    if not changes:
        return instance
    data = instance.model_dump()
    # A change to one site comes after a change to all of them.
    for name, value in sorted(changes, key=lambda change: _parts(change[0])[1] is not None):
        if reason := _without_effect(instance, name):
            raise InputError(f"cannot vary {name}: {reason}")
        for record in _records(data, name):
            record[_parts(name)[2]] = value
    return Instance.model_validate(data)


def _parts(name: str) -> tuple[str, str | None, str]:
    """`sites.St. Ives.status` is a table, an id and a field. The table and the id may be missing."""
    owner, _, field = name.rpartition(".")
    table, _, id = owner.partition(".")
    return (table, id or None, field) if table in _PLACE_FIELDS else (owner, None, field)


def _plain(name: str, value: object) -> int | float | str | None:
    try:
        return value if value is None or isinstance(value, str) else checked(value)
    except ValueError as error:
        raise InputError(f"cannot vary {name}: {error}") from None


def _without_effect(instance: Instance, name: str) -> str | None:
    if instance.problem != "fleet" and (name.startswith("truck.") or name.endswith(".max_trucks")):
        return f"a {instance.problem} problem has no trucks"
    matrices = {"fleet": [instance.cost, instance.distance], "routing": [instance.travel]}
    if name.startswith("roads.") and None not in matrices.get(instance.problem, [instance.cost]):
        return "the instance gives its own costs and distances, and does not work them out from coordinates"
    return None


def _records(data: dict[str, Any], name: str) -> list[dict[str, Any]]:
    table, id, _ = _parts(name)
    if table not in _PLACE_FIELDS:
        return [data.setdefault(table, {}) if table else data]
    places = [place for place in data[table] if id in (None, place["id"])]
    if id is not None and not places:
        raise InputError(f"cannot vary {name}: none of the {table} has the id {id!r}")
    return places
