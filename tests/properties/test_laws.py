"""The laws that the property suite and the grader share accept right answers and refuse wrong ones."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from scipy.integrate import solve_ivp

from ecoepi import laws
from ecoepi.strategies import problems
from ecoepi_core.integrate import rk4
from ecoepi_core.models import MODELS
from properties.test_integration import check_order
from tests.core.systems import a, system, x, y
from tests.properties.test_seeded_faults import EQUAL_WEIGHTS, THREE_EIGHTHS, TIME_STANDS_STILL


@pytest.mark.parametrize("wrong", [math.nan, math.inf, 1e308, 2.001])
def test_a_mismatch_says_where_it_is(wrong):
    (found,) = laws.rhs_mismatches(system(x, y), [1, 2], {}, [1, wrong])
    assert (found.where, found.expected) == ((1,), 2)


def test_an_answer_of_the_wrong_shape_is_not_broadcast():
    with pytest.raises(ValueError, match="shape"):
        laws.rhs_mismatches(system(x, y), [1, 1], {}, [1])


def test_rounding_is_forgiven_where_terms_cancel():
    assert not laws.rhs_mismatches(system(3 * x - a), [0.1], {"a": 0.3}, [3 * 0.1 - 0.3])
    quotient_rule = 1 / (1e-9 + 7) - 7 / (1e-9 + 7) ** 2
    assert not laws.jacobian_mismatches(system(x / (a + x)), [7], {"a": 1e-9}, [[quotient_rule]])


@pytest.mark.parametrize(
    ("answer", "missing", "extra"),
    [
        ([(1000, 0.001), (1e-12, 0)], 0, 0),
        ([(0, 0)], 1, 0),
        ([(0, 0), (0, 0), (1000, 0.001)], 0, 1),
        ([(0, 0), (1000, 0.0011)], 1, 1),
        ([(0, 0), (1000, math.nan)], 1, 1),
        ([(0, 0), (1000,)], 1, 1),
        ([], 2, 0),
    ],
)
def test_point_sets_match_in_any_order_and_once_each(answer, missing, extra):
    matching = laws.match_points([(0, 0), (1000, 0.001)], answer)
    assert (len(matching.missing), len(matching.extra), matching.agrees) == (missing, extra, not missing + extra)


def test_equilibria_are_matched_with_the_exact_ones():
    assert laws.match_equilibria(system(x**3 - a * x), {"a": 2}, [[2**0.5], [-(2**0.5)]]) == ([(0,)], [(-(2**0.5),)])
    with pytest.raises(ValueError, match="continuum"):
        laws.match_equilibria(system(0), {}, [])


def test_a_root_on_the_axis_is_not_stable():
    assert laws.stability_mismatches([1, 1, 1, 1], True)
    assert not laws.stability_mismatches([1, 1, 1, 1], False)


@given(problems())
def test_a_problem_has_the_solution_that_it_states(problem):
    found = solve_ivp(problem.f, (problem.t0, problem.t0 + 1), problem.y0, "DOP853", rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(found.y.T, problem.solution(found.t), atol=1e-7)


@given(problems())
def test_one_large_step_tells_rk4_from_its_neighbours(problem):
    for h in laws.LARGE_STEPS:
        for method in (rk4, THREE_EIGHTHS, EQUAL_WEIGHTS, TIME_STANDS_STILL):
            answer = method(problem.f, problem.y0, problem.t0, h, 1)
            assert bool(laws.rk4_mismatches(problem, h, 1, answer)) == (method is not rk4)


@pytest.mark.parametrize("rows", [np.full((5, 2), math.nan), np.ones((5, 3)), np.ones((0, 2))])
def test_no_order_is_measured_from_a_broken_answer(rows):
    assert math.isnan(laws.order_of(laws.Problem(((1, 1), (1, 1)), (1, -1), 1), rows, rows))


def test_the_order_is_found_where_the_leading_error_nearly_cancels():
    # Halving the step here gives 3.49 at first, and then 3.80, 3.91 and 3.96.
    model, start = MODELS["constant-harvest"], np.array([1, 0.01, 0.007])
    params = dict.fromkeys(model.parameters, Fraction(1)) | {"c": Fraction(400), "H": Fraction(1, 10)}
    assert check_order(model, "rk4", 4, start, params, 0.030682914)
    with pytest.raises(AssertionError):
        check_order(model, "rk4", 5, start, params, 0.030682914)
