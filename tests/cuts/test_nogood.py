from itertools import product

from benders.cuts.nogood import at_least, no_good_cut, value_cut


def test_a_no_good_cut_removes_its_pattern_and_nothing_else():
    cut = no_good_cut([0, 2], [1])
    removed = [values for values in product((0, 1), repeat=4) if cut.shortfall(values) > 0]
    assert removed == [(1, 0, 1, 0), (1, 0, 1, 1)]


def test_a_value_cut_demands_its_bound_on_its_pattern_and_at_most_the_floor_elsewhere():
    cut = value_cut(3, bound=7, floor=-2, ones=[0, 1], zeros=[2])
    for pattern in product((0, 1), repeat=3):
        demanded = cut.shortfall([*pattern, 0])
        assert demanded == 7 if pattern == (1, 1, 0) else demanded <= -2


def test_a_column_that_recurs_is_summed():
    assert at_least([(2, 1), (0, 3), (2, 4), (0, -3)], 1).terms == ((2, 5),)
