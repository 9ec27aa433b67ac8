"""The single-source files of Holmberg, Rönnqvist and Yuan, and of Yang, Chu and Chen."""

from benders.io.bare_numbers import BareNumbers
from benders.io.case import Case, numbered_case


def parse(numbers: BareNumbers) -> Case:
    """Sites, clients; each site's capacity and opening cost; demands; costs, one row a site."""
    sites, clients = numbers.size("holmberg", sites_first=True)
    capacities, opening_costs = numbers.take_sites(sites)
    demands = numbers.take(clients, "the demands")
    by_site = [numbers.take(clients, f"the costs of site {j + 1}") for j in range(sites)]
    cost = list(zip(*by_site, strict=True))
    return numbered_case(capacities, opening_costs, demands, problem="single-source", cost=cost)
