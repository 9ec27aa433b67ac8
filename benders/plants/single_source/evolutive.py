"""The embedded evolutive algorithm (the paper's section 3.1).

One evolution chooses the sites. To judge a set of them, a second evolution assigns the clients. At both
levels the best string is the parent of the whole next generation, and a population that stalls is replaced.
"""

import math

import numpy as np

from benders.engine.compiled import lean_helper, lean_kernel
from benders.engine.run import Run
from benders.model.arrays import Arrays, Flags, Ints
from benders.model.solution import Solution
from benders.plants.multi_source.supply import Supplier
from benders.plants.single_source.layout import (
    NOBODY,
    Layout,
    assign,
    cost_of,
    new_layout,
    offer_best,
    overload_of,
    pick,
    rehouse,
    remember,
    set_plan,
)
from benders.plants.single_source.neighbourhoods import cost_change, fits, make, overload_change

POPULATION, LIFE_SPAN = 3, 10
SITE_GENERATIONS, SITE_CROSSOVER, SITE_MUTATION = 500, 0.95, 0.10
CLIENT_GENERATIONS, CLIENT_CROSSOVER, CLIENT_MUTATION = 200, 0.10, 0.95
LONGEST_CROSS = 3  # Of the substrings that a crossover exchanges.

# Less is fitter: the capacity that is missing, then the overload, then the cost.
Fitness = tuple[float, float, float]
UNFIT = math.inf, math.inf, math.inf


def solve(data: Arrays, run: Run[Solution]) -> None:
    """The method `evolutive`."""
    evolution, rng = _SiteEvolution(data, run), np.random.default_rng(run.seed)
    for _ in range(SITE_GENERATIONS):
        evolution.stalled += 1
        if evolution.stalled > LIFE_SPAN:
            evolution.fitness = UNFIT
            evolution.select(rng.integers(0, 2, (POPULATION, data.sites)), rng)
        strings = np.tile(evolution.parent, (POPULATION, 1))
        for string in strings:
            if rng.random() < SITE_CROSSOVER:
                _cross(string)
        evolution.select(strings, rng)
        evolution.select(evolution.parent ^ (rng.random(strings.shape) < SITE_MUTATION), rng)


class _SiteEvolution:
    """The first level. A string has a 1 for each open site, and `parent` is the fittest of its population."""

    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run = data, run
        self.layout, self.supplier = new_layout(data, run), Supplier(data, run)
        self.parent, self.fitness, self.stalled = np.zeros(data.sites, np.int64), UNFIT, LIFE_SPAN
        self.base_cost = float(
            (data.cost - self.layout.cost).max(axis=0, where=data.allowed, initial=0).sum()
        )

    def select(self, strings: Ints, rng: np.random.Generator) -> None:
        for string in strings:
            self.run.check()
            opened = _obeying_rules(self.data, string == 1, rng)
            if self.fitness < UNFIT and (opened == self.parent).all():
                continue
            if (fitness := self.evaluate(opened)) < self.fitness:
                self.parent, self.fitness, self.stalled = opened.astype(np.int64), fitness, 0
                offer_best(self.layout, self.data, self.run)

    def evaluate(self, opened: Flags) -> Fitness:
        """The second level is skipped for sites that could not beat the parent even with split demand."""
        layout, sites = self.layout, np.flatnonzero(opened).tolist()
        if not sites:
            return UNFIT
        if (missing := layout.total_demand - sum(layout.capacity[sites].tolist())) > 0:
            return missing, 0, 0
        if (0, 0, layout.opening[sites].sum()) >= self.fitness:
            return UNFIT
        if (0, 0, self.supplier.supply(sites).cost - self.base_cost) >= self.fitness:
            return UNFIT
        set_plan(layout, sites, np.full(len(layout.home), NOBODY))
        return 0, *_evolve_clients(layout, np.zeros((3, len(layout.home)), np.int64))


def _obeying_rules(data: Arrays, opened: Flags, rng: np.random.Generator) -> Flags:
    """The same sites, with as few random changes as the site rules need."""
    count = np.count_nonzero(opened & ~data.closed | data.required)
    priority = np.where(data.closed, -1, rng.random(data.sites) + opened + 2 * data.required)
    obeying = np.zeros(data.sites, np.bool_)
    obeying[np.argsort(-priority)[: min(max(count, data.min_sites), data.max_sites)]] = True
    return obeying & ~data.closed


@lean_kernel
def _cross(string: Ints) -> None:
    """Exchange two substrings of equal length, one from each half."""
    half = len(string) // 2
    length = min(half, 1 + pick(LONGEST_CROSS))
    first, second = pick(half - length + 1), half + pick(len(string) - half - length + 1)
    for k in range(length):
        string[first + k], string[second + k] = string[second + k], string[first + k]


@lean_kernel
def _evolve_clients(layout: Layout, strings: Ints) -> tuple[float, float]:
    """The overload and the cost of the fittest assignment to the open sites."""
    parent, child, fittest = strings[0], strings[1], strings[2]
    best = fitness = math.inf, math.inf
    stalled = LIFE_SPAN
    for generation in range(CLIENT_GENERATIONS):
        renewed = stalled >= LIFE_SPAN
        if renewed:
            fitness = math.inf, math.inf
        stalled += 1
        for _ in range(POPULATION):
            for client in range(len(child)):
                child[client] = layout.sites[pick(layout.opened[0])] if renewed else parent[client]
            if not renewed and np.random.random() < CLIENT_CROSSOVER:
                _cross(child)
            rehouse(layout, child)
            for client in range(0 if renewed else len(child)):
                if np.random.random() < CLIENT_MUTATION:
                    _mutate(layout, client)
            if _fitter(layout, fitness):
                fitness, stalled = (float(overload_of(layout)), cost_of(layout)), 0
                for client in range(len(child)):
                    fittest[client] = layout.home[client]
        for client in range(len(child)):
            parent[client] = fittest[client]

        if stalled >= LIFE_SPAN or generation == CLIENT_GENERATIONS - 1 or layout.halt[0]:
            rehouse(layout, parent)
            for client in range(len(child)):  # A last search among the swaps, before the population goes.
                _swap(layout, client, overload_of(layout) > 0)
            if _fitter(layout, best):
                best = float(overload_of(layout)), cost_of(layout)
                remember(layout)
            if layout.halt[0]:
                break
    return best


@lean_helper
def _fitter(layout: Layout, fitness: tuple[float, float]) -> bool:
    overload = overload_of(layout)
    return overload < fitness[0] or (overload == fitness[0] == 0 and cost_of(layout) < fitness[1])


@lean_helper
def _mutate(layout: Layout, client: int) -> None:
    """Make a client's first shift or swap that is allowed and fitter, or else try a 3-way exchange."""
    home, count, overloaded = layout.home[client], layout.opened[0], overload_of(layout) > 0
    if not overloaded or layout.slack[home] < 0:
        start = pick(count)
        for step in range(count):
            site = layout.sites[(start + step) % count]
            fitter = overloaded or layout.cost[site, client] < layout.cost[home, client]
            if site != home and fitter and fits(layout, client, site):
                assign(layout, client, site)
                return
    if not _swap(layout, client, overloaded):
        _rotate(layout, client, pick(len(layout.home)), pick(len(layout.home)))


@lean_helper
def _swap(layout: Layout, client: int, overloaded: bool) -> bool:
    """Make a swap that lessens the overload or, where there is none, the cost."""
    clients, partner = len(layout.home), pick(len(layout.home))
    for _ in range(clients):
        partner = partner + 1 if partner + 1 < clients else 0
        move = client, layout.home[partner], partner
        if move[1] == layout.home[client] or (not overloaded and cost_change(layout, layout.cost, move) >= 0):
            continue
        if overload_change(layout, move) < (0 if overloaded else 1):
            make(layout, move)
            return True
    return False


@lean_helper
def _rotate(layout: Layout, first: int, second: int, third: int) -> None:
    """Give each of three clients the site of the next, unless that is less fit."""
    clients = first, second, third
    homes = layout.home[first], layout.home[second], layout.home[third]
    if homes[0] == homes[1] or homes[1] == homes[2] or homes[2] == homes[0]:
        return
    before, added, change = overload_of(layout), 0, 0.0
    for k in range(3):
        site, leaving = homes[(k + 1) % 3], clients[(k + 1) % 3]
        slack = layout.slack[site] + layout.load[site, leaving] - layout.load[site, clients[k]]
        added += min(0, layout.slack[site]) - min(0, slack)
        change += layout.cost[site, clients[k]] - layout.cost[site, leaving]
    if added <= 0 and (before > 0 or change < 0):
        for k in range(3):
            assign(layout, clients[k], homes[(k + 1) % 3])
