"""The built-in models where random parameters seldom fall: folds, lost leading terms, and continua."""

import itertools
from fractions import Fraction

import pytest
import sympy

from ecoepi.laws import match_points
from ecoepi.paper.reading import load
from ecoepi_core.equilibria import equilibria
from ecoepi_core.models import MODELS
from ecoepi_core.models._quadratic import roots_between
from ecoepi_core.stability import Stability, classify
from properties.test_equilibria import closed_forms, just_these_are_positive
from tests.core.systems import a, b, c


def ones(name, **changes):
    return MODELS[name], dict.fromkeys(MODELS[name].parameters, 1) | changes


def test_the_first_column_of_the_constant_harvest_table_is_a_saddle_node():
    model, params = MODELS["constant-harvest"], load("constant-harvest").cases["column1"]
    (fold,) = equilibria(model, params)
    assert fold.floats == (0.75, 0, 0.25)
    assert classify(model, fold.point, params).stability is Stability.SADDLE_NODE


@pytest.mark.parametrize(
    ("model", "params", "living", "count"),
    [
        (*ones("constant-harvest", d1=3, H="1/3"), ("S", "P"), 1),
        (*ones("constant-harvest", a=3, c=3, d2=2, d1=5, H="1/9"), ("S", "I", "P"), 1),
        (*ones("constant-harvest", a=3, c=3, d2=6, H="1/72"), ("S", "I", "P"), 1),
        (*ones("constant-harvest", a=3, c=3, d2=6, d1=3, H="1/9"), ("S", "I", "P"), 1),
        (*ones("proportional-harvest", K=2), ("xS", "y"), 0),
        (*ones("treatment"), ("x", "y"), 1),
        (*ones("treatment", a=3, K=2), ("x", "y", "p"), 1),
    ],
)
def test_closed_forms_in_the_special_cases(model, params, living, count):
    forms = [(face, point) for face, point, exists in closed_forms(model, params) if exists]
    assert sum(face == living for face, _ in forms) == count
    assert match_points([point for _, point in forms], [e.floats for e in equilibria(model, params)], 1e-14).agrees


def test_no_closed_form_claims_to_be_a_continuum():
    model, params = ones("logistic-predator", beta2=2, beta1=3)
    assert equilibria(model, params, model.states)[0].continuum
    assert not any(exists for living, _, exists in closed_forms(model, params) if living == model.states)


def test_roots_between_in_every_position():
    """Small integers put roots on the ends of the interval, make them double, and remove the square."""
    low, high = Fraction(1, 2), 2
    forms = roots_between(a, b, c, sympy.Rational(low), high)
    decide = sympy.lambdify([a, b, c], forms, "math")
    conditions = sympy.lambdify([a, b, c], [condition for _, condition in forms], "math")
    for p, q, r in itertools.product(range(-4, 5), range(-6, 7), (-2, -1, 1, 2, 4)):
        square = q * q - 4 * p * r
        roots = {(-q + side * square**0.5) / (2 * p) for side in (1, -1)} if p and square >= 0 else set()
        expected = sorted(root for root in ({-r / q} if q and not p else roots) if low < root < high)
        assert sum(map(bool, conditions(p, q, r))) == len(expected)
        if expected and p:
            assert sorted(root for root, exists in decide(p, q, r) if exists) == pytest.approx(expected)


def test_a_component_whose_terms_nearly_cancel_is_still_positive():
    model = MODELS["recovery"]
    params = dict(zip(model.parameters, ["0.24", 160, 90, 85, "1.6", "0.14", 460, 400, "0.45", 600], strict=True))
    existing = [(living, point) for living, point, exists in closed_forms(model, params) if exists]
    assert [living for living, _ in existing] == [e.living for e in equilibria(model, params)]
    assert existing[-1][0] == model.states
    assert all(just_these_are_positive(living, model, point) for living, point in existing)
