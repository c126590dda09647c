"""The evidence for `constant-harvest`, whose source has lost its formulas and the labels of its table's rows.

The prose gives the model: that of `proportional-harvest` with a constant harvest. It also says what each column of
the table is meant to show, and that fixes the order of the rows.
"""

import itertools
from fractions import Fraction

import pytest
import sympy

import ecoepi
from ecoepi_core.models import MODELS

PAPER = ecoepi.load("constant-harvest")
ROWS = ("b", "a", "e", "d1", "d2", "c", "H")
S, I, P = sympy.symbols("S I P")


def test_it_is_the_proportional_model_with_a_constant_harvest_rescaled():
    xS, xI, y, r, K, beta, alpha, delta, m1, m2, b1, b2, h = sympy.symbols("xS xI y r K beta alpha delta m1 m2 b1 b2 h")
    rates = MODELS["proportional-harvest"].equations
    original = [rates[xS], rates[xI], rates[y] + h * y - h]
    scales = [1 / K, 1 / K, m1 / r]
    rows = [alpha / r, beta * K / r, delta / r, b1 * K / r, b2 * K / r, m2 / m1, m1 * h / r**2]
    new = {S: xS / K, I: xI / K, P: m1 * y / r} | dict(zip(sympy.symbols(ROWS), rows, strict=True))
    for rate, old, scale in zip(PAPER.model.equations.values(), original, scales, strict=True):
        assert sympy.expand(rate.xreplace(new) - old * scale / r) == 0


def test_column_1_has_an_exact_double_root_without_infection():
    d1, e, H = (PAPER.cases["column1"][name] for name in ("d1", "e", "H"))
    assert (d1 - e) ** 2 == 4 * d1 * H
    (only,) = ecoepi.analyse(PAPER, "column1").equilibria
    assert (only.name, only.exact) == ("E1", (Fraction(3, 4), 0, Fraction(1, 4)))


@pytest.fixture(scope="module")
def miss():
    """The discriminant of the interior equilibria's quadratic in P, B^2 - 4AC, as a share of B^2."""
    susceptible, infected, predator = PAPER.model.equations.values()
    prey = sympy.solve([sympy.cancel(susceptible / S), sympy.cancel(infected / I)], [S, I])
    A, B, C = sympy.Poly(sympy.numer(sympy.cancel(predator.xreplace(prey))), P).all_coeffs()
    return sympy.lambdify(sympy.symbols(ROWS), (B**2 - 4 * A * C) / B**2, "math")


def test_column_3_is_a_double_interior_root_in_this_order_of_the_rows_alone(miss):
    column = tuple(float(PAPER.cases["column3"][name]) for name in ROWS)
    orders = sorted(itertools.permutations(column), key=lambda order: abs(miss(*order)))
    assert len(set(orders)) == 5040
    assert orders[0] == column
    assert abs(miss(*orders[0])) == pytest.approx(2e-10, abs=0.5e-10)
    assert abs(miss(*orders[1])) == pytest.approx(9e-5, abs=0.5e-5)


def test_the_printed_digits_of_column_3_just_miss_the_fold(miss):
    case = PAPER.cases["column3"]
    assert miss(*(case[name] for name in ROWS)) < 0
    assert not ecoepi.analyse(PAPER, "column3").equilibria
    (fold,) = ecoepi.sweep(PAPER, "column3", vary={"H": (0.0007, 0.0008)}).bifurcations
    assert (fold.type, fold.equilibria) == ("fold", ("E2",))
    assert 0 < 1 - fold.value / case["H"] < 1e-9


@pytest.mark.parametrize(("case", "name"), [("column2", "E1"), ("column4", "E2")])
def test_columns_2_and_4_have_one_stable_point_and_one_saddle(case, name):
    found = ecoepi.analyse(PAPER, case).equilibria
    assert sorted((e.name, e.stability) for e in found) == [(name, "saddle"), (name, "stable")]
