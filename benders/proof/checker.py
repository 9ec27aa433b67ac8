"""Checks that a certificate's tree covers every plan, and that each leaf bounds the plans that it holds."""

import math
from collections import defaultdict
from dataclasses import dataclass

from benders.model.errors import VerificationError
from benders.model.instance import Instance
from benders.model.numbers import exact, show
from benders.proof.certificate import Branch, Certificate, Leaf
from benders.proof.facts import Facts, Row
from benders.proof.floors import Limit, can_gain_more, priced_bound

MOST_DEPTH = 10_000

Quantity = tuple[str, int | None, int | None]  # As in a branch: what, and at which site and client.


@dataclass(frozen=True)
class _Path:
    """The last limit on the way from the root to a node."""

    quantity: Quantity
    low: float
    high: float
    parent: "_Path | None"
    depth: int


def check(instance: Instance, certificate: Certificate) -> None:
    """Confirm the certificate's `bound` for the instance, or raise `VerificationError` with the reason."""
    facts = Facts(instance, certificate)
    # Plans cost whole units, so "at least the bound" is "more than this many units".
    beaten = (
        facts.ceiling if certificate.bound is None else math.ceil(exact(certificate.bound) / facts.unit) - 1
    )
    for position, leaf, path in _leaves(facts, certificate):
        try:
            _check_leaf(facts, _Region(facts, path), leaf, certificate.scale, beaten)
        except VerificationError as error:
            raise VerificationError(f"the leaf at tree[{position}] fails: {error}") from None


def _leaves(facts: Facts, certificate: Certificate) -> list[tuple[int, Leaf, _Path | None]]:
    """Each leaf with the limits that lead to it, once it is clear that every plan lies in one of them."""
    leaves = []
    waiting: list[_Path | None] = [None]
    for position, node in enumerate(certificate.tree):
        if not waiting:
            raise VerificationError(f"the tree is complete before tree[{position}]")
        path = waiting.pop()
        if isinstance(node, Leaf):
            leaves.append((position, node, path))
            continue
        if node.at_least > node.at_most + 1:
            raise VerificationError(f"the branch at tree[{position}] leaves a hole at {node.at_most + 1}")
        if (depth := path.depth + 1 if path else 1) > MOST_DEPTH:
            raise VerificationError(f"the tree is deeper than {MOST_DEPTH} branches")
        quantity = _quantity(facts, node)
        waiting += [
            _Path(quantity, node.at_least, math.inf, path, depth),
            _Path(quantity, 0, node.at_most, path, depth),
        ]
    if waiting:
        raise VerificationError(
            f"a leaf is missing: the tree ends with {len(waiting)} of its parts not covered"
        )
    return leaves


def _quantity(facts: Facts, branch: Branch) -> Quantity:
    if branch.on in ("sites", "trucks"):
        return branch.on, None, None
    facts.site(branch.site)
    if branch.on != "serves":
        return branch.on, branch.site, None
    if branch.client is None or branch.client >= facts.clients:
        raise VerificationError(
            f"the certificate names client {branch.client}, which the instance does not have"
        )
    return branch.on, branch.site, branch.client


class _Region:
    """The plans of a leaf: the limits on its path, and what follows from them."""

    def __init__(self, facts: Facts, path: _Path | None) -> None:
        self.limits: dict[Quantity, tuple[float, float]] = {}
        while path:
            low, high = self.limits.get(path.quantity, (0, math.inf))
            self.limits[path.quantity], path = (max(low, path.low), min(high, path.high)), path.parent

        instance, sites = facts.instance, range(len(facts.sites))
        most_sites = len(sites) if instance.max_sites is None else min(instance.max_sites, len(sites))
        self.sites = self._range(("sites", None, None), instance.min_sites or 0, most_sites)
        self.trucks = self._range(("trucks", None, None), 0, facts.clients)
        self.empty = not self.sites or not self.trucks

        # For each site: whether it may be shut, and the numbers of trucks with which it may be open.
        self.may_shut, self.counts = [], []
        for j, site in enumerate(facts.sites):
            opened = self._range(("open", j, None), int(site.required), int(not site.closed))
            counts = self._range(("site_trucks", j, None), 0, site.max_trucks)
            self.may_shut.append(0 in opened and 0 in counts)
            self.counts.append(range(max(counts.start, not site.may_idle), counts.stop if 1 in opened else 0))

        homes = [
            {j for j in sites if i in facts.sites[j].cost and any(self.counts[j])}
            for i in range(facts.clients)
        ]
        for (kind, at, client), (low, high) in self.limits.items():
            if kind == "serves" and client is not None:
                homes[client] = {j for j in homes[client] if low <= (j == at) <= high}
        self.free = [[i for i, home in enumerate(homes) if j in home and len(home) > 1] for j in sites]
        self.forced = [[i for i, home in enumerate(homes) if home == {j}] for j in sites]
        self.may_shut = [shut and not forced for shut, forced in zip(self.may_shut, self.forced, strict=True)]
        self.empty |= not all(homes) or not all(self.may_shut[j] or self.counts[j] for j in sites)

    def _range(self, quantity: Quantity, least: int, most: int) -> range:
        low, high = self.limits.get(quantity, (least, most))
        return range(int(max(low, least)), int(min(high, most)) + 1)


def _check_leaf(facts: Facts, region: _Region, leaf: Leaf, scale: int, beaten: int) -> None:
    if region.empty:
        return
    if len(leaf.clients) != facts.clients or len(leaf.floors) != len(facts.sites):
        raise VerificationError("it needs a multiplier for each client and a floor for each site")
    if min(leaf.clients, default=0) < 0:
        raise VerificationError("a client's multiplier has the wrong sign: it is negative")
    if leaf.trucks > facts.truck_cost * scale:
        raise VerificationError("a truck's price has the wrong sign: the multiplier is above a truck's cost")

    bound = sum(leaf.clients) + sum(leaf.floors)
    for multiplier, counts in ((leaf.sites, region.sites), (leaf.trucks, region.trucks)):
        bound += multiplier * (counts[0] if multiplier > 0 else counts[-1])
    if bound <= beaten * scale:
        raise VerificationError(
            f"it does not rule out a plan that costs {show(beaten * facts.unit)}: "
            f"its bound is {show(-(-bound // scale) * facts.unit)}"
        )

    hints: defaultdict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for j, trucks, r, price in leaf.hints:
        if r >= len(facts.site(j).rows):
            raise VerificationError(f"a hint names row {r}, which site {facts.sites[j].id} does not have")
        hints[j, trucks][r] = price
    for j, site in enumerate(facts.sites):
        if (region.may_shut[j] and leaf.floors[j] > 0) or _undercuts(facts, region, leaf, scale, j, hints):
            raise VerificationError(
                f"site {site.id} can do better than its floor, so a cheaper plan may exist"
            )


def _undercuts(
    facts: Facts,
    region: _Region,
    leaf: Leaf,
    scale: int,
    j: int,
    hints: dict[tuple[int, int], dict[int, int]],
) -> bool:
    """Whether site j, open, has clients and a number of trucks that are worth less than its floor."""
    site, forced, counts = facts.sites[j], region.forced[j], region.counts[j]
    value = site.opening * scale - leaf.sites + sum(site.cost[i] * scale - leaf.clients[i] for i in forced)
    if 0 in counts and not forced and value < leaf.floors[j]:
        return True

    gainers = [i for i in region.free[j] if leaf.clients[i] > site.cost[i] * scale]
    gains = [leaf.clients[i] - site.cost[i] * scale for i in gainers]
    rows = [
        Row([weights[i] for i in gainers], per_truck, offset - sum(weights[i] for i in forced))
        for weights, per_truck, offset in site.rows
    ]
    # With `enough` trucks no set is limited by them, and more of them cost no less.
    enough = max(
        [
            1,
            counts.start,
            *(-((offset - sum(weights)) // per_truck) for weights, per_truck, offset in rows[1:]),
        ]
    )
    prices: dict[int, int] = {}

    def limit(r: int, trucks: int) -> Limit:
        return Limit(rows[r].weights, rows[r].offset + rows[r].per_truck * trucks, prices.get(r, 0))

    for trucks in range(max(1, counts.start), min(counts.stop, enough + 1)):
        target = value + (facts.truck_cost * scale - leaf.trucks) * trucks - leaf.floors[j]
        prices = hints.get((j, trucks), prices)
        if priced_bound(gains, [limit(r, trucks) for r in prices])[0] <= target:
            continue
        if can_gain_more(gains, [limit(r, trucks) for r in range(len(rows))], target):
            return True
    return False
