"""Routh-Hurwitz counts the roots on each side of the imaginary axis without finding them. Here we find them."""

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from ecoepi.draws import POLYNOMIAL_KINDS
from ecoepi.strategies import planted_equilibria, polynomials, positive_numbers
from ecoepi_core.stability import RootCount, Stability, classify, routh_hurwitz
from properties.common import every_model

DIGITS = 200


def sides(roots, margin):
    """Count the roots left of the axis, within `margin` of it, and right of it."""
    left, right = sum(root.real < -margin for root in roots), sum(root.real > margin for root in roots)
    return RootCount(left, len(roots) - left - right, right)


def count_eigenvalues(matrix):
    """Ask NumPy, and where it puts an eigenvalue too near the axis to be trusted, ask mpmath."""
    rough = np.array(matrix, dtype=float)
    size = abs(rough).max()
    if not (count := sides(np.linalg.eigvals(rough), 1e-3 * size)).axis:
        return count
    with mpmath.workdps(DIGITS):
        precise = mpmath.matrix([[mpmath.mpf(int(x.p)) / int(x.q) for x in row] for row in matrix])
        # An eigenvalue that is repeated four times comes with only a quarter of the digits.
        return sides(mpmath.eig(precise, right=False), 10.0 ** (-DIGITS / 5) * size)


def count_roots(coefficients):
    """Ask mpmath, giving it each repeated factor once, since it is slow to close in on a repeated root."""
    factors, roots = sympy.Poly(coefficients, sympy.Symbol("s")).sqf_list()[1], []
    with mpmath.workdps(60):
        for factor, times in factors:
            whole = [int(c) for c in factor.clear_denoms()[1].all_coeffs()]
            roots += times * mpmath.polyroots(whole, maxsteps=500, extraprec=200)
    return sides(roots, 1e-50)


@every_model
@given(data=st.data())
def test_routh_hurwitz_agrees_with_the_eigenvalues_of_the_jacobian(model, data):
    params, point = data.draw(planted_equilibria(model))
    assert classify(model, point, params).roots == count_eigenvalues(model.jacobian(point, params))


@every_model
@given(data=st.data())
def test_stable_means_that_no_eigenvalue_is_on_or_right_of_the_axis(model, data):
    params, point = data.draw(planted_equilibria(model))
    all_left = count_eigenvalues(model.jacobian(point, params)).left == len(point)
    assert (classify(model, point, params).stability is Stability.STABLE) == all_left


@pytest.mark.parametrize(
    "numbers",
    [st.integers(-2, 2), positive_numbers()],
    ids=["small integers, which give zeros in the table", "positive, as in papers"],
)
@given(data=st.data())
def test_routh_hurwitz_agrees_with_the_roots_of_any_polynomial(numbers, data):
    coefficients = [data.draw(numbers.filter(bool)), *data.draw(st.lists(numbers, min_size=1, max_size=8))]
    assert routh_hurwitz(coefficients) == count_roots(coefficients)


@pytest.mark.parametrize("kind", POLYNOMIAL_KINDS)
@given(data=st.data())
def test_routh_hurwitz_finds_the_roots_that_a_polynomial_was_built_from(kind, data):
    coefficients, roots = data.draw(polynomials(kind=kind))
    assert routh_hurwitz(coefficients) == roots
