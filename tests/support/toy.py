"""A subproblem that another process can import."""

from benders.engine.loop import Verdict


def multiples_of_four(part, budget):
    return Verdict(None) if part == "shared" else Verdict(-(-part // 4) * 4, [part] if part % 4 else [])
