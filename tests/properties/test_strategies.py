"""Test the tester: the strategies reach every equilibrium of every model, in each class that it can have."""

import random
from fractions import Fraction

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from ecoepi import draws, strategies
from ecoepi_core.equilibria import equilibria, faces
from ecoepi_core.models import MODELS
from ecoepi_core.stability import classify
from tests.core.systems import a, b, c, system, x, y, z

BOTH, UNSTABLE, AT_BEST_NEUTRAL = ("stable", "unstable"), ("unstable",), ("neutral", "unstable")
# The origin always has a growing state. Prey and infection, or prey and predator, without a logistic term go round in
# closed orbits. With infection and predators, `treatment` has trace zero and a determinant that is not zero in x, y, p.
CLASSES = {
    "proportional-harvest": {"": UNSTABLE, "xS": BOTH, "xS xI": BOTH, "xS y": BOTH, "xS xI y": BOTH},
    "constant-harvest": {"S P": BOTH, "S I P": BOTH},
    "two-predators": {"": UNSTABLE}
    | dict.fromkeys(["s", "s i", "s p", "s q", "s i p", "s i q", "s p q", "s i p q"], BOTH),
    "logistic-predator": {"": UNSTABLE, "S": BOTH, "S X": BOTH, "X Y": AT_BEST_NEUTRAL, "S X Y": BOTH},
    "treatment": {"": UNSTABLE}
    | dict.fromkeys(["x y", "x p", "x y z"], AT_BEST_NEUTRAL)
    | dict.fromkeys(["x y p", "x y z p"], UNSTABLE),
    "recovery": {"": UNSTABLE, "xS": BOTH, "xS xI": BOTH, "xS y": BOTH, "xS xI y": BOTH},
}
SEARCH = settings(max_examples=2000, phases=[Phase.generate], database=None)


def class_of(model, point, params):
    roots = classify(model, point, params).roots
    return "unstable" if roots.right else "neutral" if roots.axis else "stable"


@pytest.mark.parametrize("name", MODELS)
def test_the_table_has_every_face_that_is_not_plainly_impossible(name):
    model = MODELS[name]
    assert [" ".join(face) for face in draws.reachable_faces(model)] == list(CLASSES[name])
    # The rest have an equation whose terms all have one sign.
    assert [face for face in faces(model) if draws._plan(model, face)] == draws.reachable_faces(model)


@pytest.mark.parametrize(
    ("name", "living", "wanted"),
    [(name, living, wanted) for name in MODELS for living, classes in CLASSES[name].items() for wanted in classes],
)
def test_every_equilibrium_is_reached_in_every_class(name, living, wanted):
    model = MODELS[name]
    planted = strategies.planted_equilibria(model, living=living.split(), stable=wanted == "stable")
    params, point = find(planted, lambda found: class_of(model, found.point, found.params) == wanted, settings=SEARCH)
    assert [state for state, x in zip(model.states, point, strict=True) if x] == living.split()
    assert not any(model.rhs(point, params))


@pytest.mark.parametrize(
    ("name", "living"), [(name, living) for name in MODELS for living in CLASSES[name] if CLASSES[name][living] != BOTH]
)
def test_the_other_equilibria_cannot_be_made_stable(name, living):
    assert draws.planted_stable(random.Random(0).randint, MODELS[name], tuple(living.split())) is None


@pytest.mark.parametrize(
    ("name", "living"), [("constant-harvest", "S P"), ("constant-harvest", "S I P"), ("recovery", "xS xI y")]
)
def test_pairs_of_equilibria_are_reached(name, living):
    model, face = MODELS[name], tuple(living.split())
    sets = strategies.parameter_sets(model, living=face)
    assert find(sets, lambda params: len(equilibria(model, params, face)) == 2, settings=SEARCH)


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(system(a - b * x * y - c * x, b * x * y - (c + 1) * y, y - c * z), id="an epidemic with births"),
        pytest.param(system(x * (1 - x / a) - x * y / (1 + x), y * (b * x / (1 + x) - c)), id="a saturating predator"),
        pytest.param(system(b * y - a * x * y, a * x * y - b * y), id="one equation twice"),
        pytest.param(system(x**2 - a**2 - 2), id="linear in nothing"),
        pytest.param(system(1 - x), id="no parameters"),
    ],
)
@settings(max_examples=10)
@given(data=st.data())
def test_parameters_are_built_for_any_model(model, data):
    params = data.draw(strategies.parameter_sets(model, living=model.states))
    assert all(value > 0 for value in params.values())
    assert equilibria(model, params, model.states)


def test_numbers_span_their_decades_and_shrink_to_one():
    pick = random.Random(0).randint
    numbers = [draws.number(pick, 3) for _ in range(3000)]
    assert (min(numbers), max(numbers)) == (Fraction(1, 1000), 990)
    assert find(strategies.positive_numbers(), lambda _: True) == 1


def test_seeded_draws_repeat():
    model = MODELS["two-predators"]
    first, again, other = (draws.planted(random.Random(seed).randint, model, ("s", "p")) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("kind", "holds"),
    [
        ("stable", lambda p: p.roots.stable),
        ("boundary", lambda p: p.roots.axis and not p.roots.right),
        ("unstable", lambda p: p.roots.right),
        ("positive", lambda p: p.roots.right and min(p.coefficients) > 0),
    ],
)
def test_polynomials_are_of_their_kind(kind, holds):
    pick = random.Random(0).randint
    for degree in [*range(draws.POLYNOMIAL_KINDS[kind], 7)] * 20:
        polynomial = draws.polynomial(pick, degree, kind)
        assert holds(polynomial)
        assert (polynomial.coefficients[0], len(polynomial.coefficients)) == (1, degree + 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: strategies.parameter_sets(MODELS["recovery"], living=["y"]), "no positive parameters"),
        (lambda: strategies.parameter_sets(MODELS["recovery"], living=["w"]), "xS, xI, y"),
        (lambda: strategies.parameter_sets(MODELS["recovery"], living="y"), "list of states"),
        (lambda: strategies.planted_equilibria(system(a + x)), "no positive parameters"),
        (lambda: strategies.planted_equilibria(system(x**2 - 2)), "rational"),
        (lambda: strategies.states(MODELS["recovery"], decades=0), "at least 1"),
        (lambda: strategies.polynomials(kind="odd"), "one of stable"),
        (lambda: strategies.polynomials(kind="positive", max_degree=2), "at least 3"),
    ],
)
def test_the_impossible_is_refused(make, message):
    with pytest.raises(InvalidArgument, match=message):
        make()
