"""Making sure that drawn capacities leave a plan."""

from collections.abc import Sequence


def roomy(capacities: list[int], demands: list[int], within_reach: Sequence[Sequence[int]]) -> list[int]:
    """The capacities, raised where needed so that each client fits one of the sites within its reach.

    Clients with the least choice go first, each to the site with the most room. Few draws need raising.
    """
    room = list(capacities)
    for i in sorted(range(len(demands)), key=lambda i: (len(within_reach[i]), -demands[i])):
        room[max(within_reach[i], key=room.__getitem__)] -= demands[i]
    return [capacity - min(left, 0) for capacity, left in zip(capacities, room, strict=True)]
