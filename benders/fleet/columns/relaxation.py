"""Column generation: the bound of one node, and the LP solution to branch on."""

import numpy as np

from benders.engine.run import Run
from benders.fleet.columns.branching import fractional
from benders.fleet.columns.lagrangian import Evidence, Pricer, Round
from benders.fleet.columns.lp import K, RestrictedMaster
from benders.fleet.columns.node import Node, first_multipliers
from benders.fleet.columns.rules import Rules
from benders.model.arrays import Arrays, Floats
from benders.model.solution import Solution

QUICK_STEPS = int(K("QUICK", 8000))  # Of one search, before pricing settles for the columns that it has.
BOX, GROW, TAIL, MOST, KEPT, MOVE = K("BOX", 0.15), K("GROW", 3), K("TAIL", 0.2), K("MOST", 5), K("KEPT", 2.5), K("MOVE", 1)
STAT = dict(rounds=0, nodes=0)


class Relaxation:
    """Solves the LP relaxation of nodes. Each thread needs its own."""

    def __init__(self, data: Arrays, run: Run[Solution]) -> None:
        self.data, self.run, self.ceiling = data, run, data.ceiling
        estimate = float(first_multipliers(data).sum()) + 1
        self.client_cost = estimate / max(1, data.clients)
        self.lp, self.pricer = RestrictedMaster(data, estimate), Pricer(data, run.halt)

    @property
    def cutoff(self) -> float:
        """The cost that a plan has to beat."""
        return float(min(self.run.cost, self.ceiling + 1))

    def closes(self, node: Node) -> bool:
        return self.run.rounded(node.evidence.bound) >= self.cutoff

    def relax(self, node: Node, rules: Rules, elsewhere: float) -> None:
        """Raise the node's bound until it closes, or until it has `quantities` to branch on or to check.

        `elsewhere` is a bound on all the other open nodes.
        """
        lp, best, node.quantities = self.lp, None, None
        lp.load(node.region, rules, node.warm)
        STAT["nodes"] += 1
        widths = np.full(lp.rows, self.client_cost * K("WIDE", 5))
        widths[: self.data.clients] = (BOX if node.origin else K("BOX0", 0.15)) * self.client_cost
        lp.confine(node.centre, widths)
        while True:
            STAT["rounds"] += 1
            node.value, multipliers, ceilings = lp.solve()
            priced = self._price(node, rules, multipliers, ceilings)
            improved = best is None or priced.evidence.bound > best.bound
            if best is None or improved:
                best, node.centre = priced.evidence, multipliers
                if best.bound > node.evidence.bound:
                    node.evidence = best
                if self.closes(node):
                    return
                self.run.raise_bound(min(node.evidence.bound, elsewhere))

            # The node cannot close once the LP is below the cutoff, so its last digits are not worth the wait.
            room = node.value - best.bound
            converged = not len(priced.columns) or room < 1e-4
            nearly = converged or room < TAIL * min(self.cutoff - 1 - node.value, K("REL", 0.005) * node.value)
            if nearly or (improved and MOVE):
                pressed = lp.pressed()
                if nearly and self._finished(node, widths[pressed], converged):
                    break
                if len(pressed):
                    widths[pressed] *= GROW if nearly else K("GMOVE", 1)
                    lp.confine(multipliers, widths)
            if len(lp.columns) > MOST * lp.rows:
                lp.trim(int((MOST * 0.6) * lp.rows))
            lp.add(priced.columns)

        lp.trim(int(KEPT * lp.rows))
        node.warm = lp.warm_start()
        self._tighten(node, rules, best)

    def _price(self, node: Node, rules: Rules, multipliers: Floats, ceilings: Floats) -> Round:
        """Search longer and longer, until there is a new column or the proof that there is none."""
        steps = QUICK_STEPS
        while True:
            self.run.check()
            priced = self.pricer.price(node.region, rules, multipliers, ceilings, steps)
            if len(priced.columns) or priced.complete:
                return priced
            steps *= 8

    def _finished(self, node: Node, pressed_widths: Floats, converged: bool) -> bool:
        """Whether the LP's solution is fit to branch on or to check; if so, the node gets it."""
        if len(pressed_widths) and pressed_widths.min() < 64 * self.cutoff:
            return False
        quantities = self.lp.quantities()
        if fractional(quantities).any() or (converged and not len(pressed_widths)):
            node.quantities = quantities
        return node.quantities is not None

    def _tighten(self, node: Node, rules: Rules, evidence: Evidence) -> None:
        # A certificate would have to prove each choice that is ruled out here, which costs more than it saves.
        if not self.run.certify and self.run.incumbent is not None:
            limit = self.cutoff - 1 + 1e-3 + 1e-12 * self.cutoff
            node.region = self.pricer.tighten(node.region, rules, evidence, limit, QUICK_STEPS)
