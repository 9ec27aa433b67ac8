import random
from itertools import product

import numpy as np

from benders.cuts.dual_feasible import dual_feasible_rows


def test_no_truck_load_weighs_more_than_a_unit():
    rng, subsets = random.Random(1), np.array(list(product((0, 1), repeat=9)))
    for _ in range(300):
        truck_range = rng.choice([0, 1, 12, 20, 42, 60, 10**14 + 1])
        longest = truck_range // rng.choice([1, 2, 3])
        trips = np.array([rng.randint(0, longest) for _ in range(9)])
        weights, units = dual_feasible_rows(trips, truck_range)
        assert (subsets[subsets @ trips <= truck_range] @ weights.T <= units).all()


def test_sees_what_the_volume_misses():
    weights, units = dual_feasible_rows(np.array([4, 4, 4, 4, 4]), 10)
    assert (weights.sum(axis=1) / units).tolist() == [2, 2.5]
