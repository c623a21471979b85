from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from python_tsp.exact import solve_tsp_dynamic_programming

from pyomo_cell.core.clock import Deadline
from pyomo_cell.paper.tsp import graphs
from pyomo_cell.paper.tsp.cycles import least_weight, shortest_cycle
from pyomo_cell.paper.tsp.layout import lay_out, period
from pyomo_cell.solvers import Solver

EXAMPLE_VI_1 = np.array([[3, 2, 1], [2, 3, 2], [1, 2, 3]])


def random_case(seed, visits, widest):
    generator = np.random.default_rng(seed)
    sets = generator.integers(2, 6)
    distances = np.triu(generator.integers(1, widest + 1, (sets, sets)))
    return np.maximum(distances, distances.T), 1 + generator.multinomial(visits - sets, np.ones(sets) / sets)


def by_enumeration(distances, multiplicities):
    return solve_tsp_dynamic_programming(nx.to_numpy_array(graphs.graph_d(distances, multiplicities)))[1]


@pytest.mark.parametrize("seed", range(6))
def test_the_integer_program_finds_the_minimum_weight_cycle(seed, solver):
    distances, multiplicities = random_case(seed, 11, widest=5)
    cycle = shortest_cycle(distances, multiplicities, Solver(solver), Deadline())
    tour = cycle.tour()
    assert Counter(tour) == dict(enumerate(multiplicities))
    assert sum(distances[step] for step in pairwise([*tour, tour[0]])) == cycle.weight
    assert cycle.weight == by_enumeration(distances, multiplicities)


def test_the_special_cases_of_p_min_against_enumeration():
    answered = 0
    for seed in range(150):
        distances, multiplicities = random_case(seed, 7, widest=2)
        if (p := graphs.fewest_added_edges(graphs.graph_f(distances), multiplicities)) is not None:
            assert p == by_enumeration(distances, multiplicities) - 7
            answered += 1
    assert answered > 30


@pytest.mark.parametrize(("multiplicities", "p"), [([1], 1), ([1, 1], 0), ([5, 1, 2], 2), ([3, 1, 2], 0)])
def test_p_min_of_a_complete_graph(multiplicities, p):
    assert graphs.fewest_added_edges(nx.complete_graph(len(multiplicities)), np.array(multiplicities)) == p


def test_a_huge_multiplicity_needs_no_huge_graph(solver):
    """On a path a-b-c, each visit to b saves two of the steps that would otherwise weigh 2."""
    distances, multiplicities = np.array([[2, 1, 2], [1, 2, 1], [2, 1, 2]]), np.array([624_998, 100_000, 7])
    assert least_weight(distances, multiplicities, Solver(solver), Deadline()) == 2 * 725_005 - 200_000


def test_f_prime_has_a_copy_for_each_channel():
    f_prime = graphs.graph_f_prime(EXAMPLE_VI_1, np.array([2, 1, 1]))
    assert (len(f_prime), sorted(f_prime.edges)) == (4, [((0, 0), (2, 0)), ((0, 1), (2, 0))])


def test_the_layout_clears_every_earlier_channel():
    """Stepping by the edges' weights would give cell 1 the channels 0 and 2."""
    assert not graphs.obeys_triangle_inequality(EXAMPLE_VI_1)
    assert lay_out(np.eye(3, dtype=bool)[[0, 2, 0, 2]], EXAMPLE_VI_1, np.array([2, 0, 2])) == [[0, 3], [], [1, 4]]
    assert period([0, 2], EXAMPLE_VI_1) == 3
