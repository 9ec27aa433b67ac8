"""The single-source files of Barceló, Delmaire, Díaz and Fernández."""

from benders.io.bare_numbers import BareNumbers
from benders.io.case import Case, numbered_case


def parse(numbers: BareNumbers) -> Case:
    """Clients, sites; costs, one row a client; demands; opening costs; capacities."""
    sites, clients = numbers.size("diaz", sites_first=False)
    cost = [numbers.take(sites, f"the costs of client {i + 1}") for i in range(clients)]
    demands = numbers.take(clients, "the demands")
    opening_costs = numbers.take(sites, "the opening costs")
    capacities = numbers.take(sites, "the capacities")
    return numbered_case(capacities, opening_costs, demands, problem="single-source", cost=cost)
