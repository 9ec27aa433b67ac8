"""The capacitated warehouse files of Beasley's OR-Library."""

from itertools import accumulate

from benders.io.bare_numbers import BareNumbers
from benders.io.case import Case, numbered_case


def parse(numbers: BareNumbers) -> Case:
    """Sites, clients; each site's capacity and opening cost; for each client its demand, then its costs."""
    sites, clients = numbers.size("orlib", sites_first=True)
    capacities, opening_costs = numbers.take_sites(sites)
    rows = [numbers.take(1 + sites, f"the demand and costs of client {i + 1}") for i in range(clients)]
    demands, cost = [row[0] for row in rows], [row[1:] for row in rows]
    return numbered_case(capacities, opening_costs, demands, problem="multi-source", cost=cost)


def is_unmistakable(numbers: BareNumbers, sites: int, clients: int) -> bool:
    """Whether the file leaves capacities open, or has each demand alone on a line above its costs."""
    if sites and numbers.words[2].lower() == "capacity":
        return True
    line_starts = {0, *accumulate(len(line.split()) for line in numbers.text.split("\n"))}
    demands = range(2 + 2 * sites, len(numbers.words), 1 + sites)
    return min(sites, clients) > 2 and all(
        at in line_starts and at + 1 in line_starts and at + 2 not in line_starts for at in demands
    )
