"""The methods for each problem, and where they live."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Method:
    """`entry` names a function `(data: Arrays, run: Run[Solution]) -> None`, loaded when it is used."""

    entry: str
    certifies: bool = False


METHODS: dict[str, dict[str, Method]] = {
    "fleet": {
        "auto": Method("fleet.auto:solve", certifies=True),
        "columns": Method("fleet.columns.method:solve", certifies=True),
        "compact": Method("fleet.compact:solve_compact"),
        "paper": Method("fleet.compact:solve_paper"),
        "ip": Method("fleet.ip:solve"),
        "greedy": Method("fleet.tabu.method:solve_greedy"),
        "tabu": Method("fleet.tabu.method:solve_tabu"),
        "search": Method("fleet.search.method:solve"),
    },
    "single-source": {
        "auto": Method("plants.single_source.auto:solve", certifies=True),
        "columns": Method("fleet.columns.method:solve", certifies=True),
        "ip": Method("plants.ip:solve"),
        "grasp": Method("plants.single_source.grasp:solve"),
        "annealing": Method("plants.single_source.annealing:solve"),
        "tabu": Method("plants.single_source.tabu:solve"),
        "evolutive": Method("plants.single_source.evolutive:solve"),
    },
    "multi-source": {
        "auto": Method("plants.multi_source.auto:solve"),
        "benders": Method("plants.multi_source.decomposition:solve"),
        "ip": Method("plants.ip:solve"),
        "add-drop": Method("plants.multi_source.add_drop:solve"),
    },
    "routing": {
        "auto": Method("routing.auto:solve"),
        "benders": Method("routing.decomposition:solve"),
        "ip": Method("routing.ip:solve"),
        "rounding": Method("routing.rounding:solve"),
        "tabu": Method("routing.tabu:solve"),
    },
}
