import math

import pytest
import sympy

from ecoepi_core.equilibria import equilibria, faces
from ecoepi_core.model import Model
from tests.core.systems import a, b, c, system, x, y, z

R2, R3 = math.sqrt(2), math.sqrt(3)


def points(model, living=None, **params):
    found = equilibria(model, params, living)
    assert not any(e.continuum for e in found)
    assert all(rate == 0 for e in found for rate in model.rhs(e.point, params))
    return [pytest.approx(e.floats, rel=1e-15, abs=0) for e in found]


def test_faces_come_smallest_first():
    assert list(faces(system(x, y))) == [(), ("x",), ("y",), ("x", "y")]


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        pytest.param([x * (x + 1) * (x - 2)], [(0,), (2,)], id="a negative root is left out"),
        pytest.param([x**2 + 1], [], id="complex roots"),
        pytest.param([(x - 1) ** 2 * (x**2 - 2) ** 3], [(1,), (R2,)], id="a repeated root counts once"),
        pytest.param([x**5 - x - 1], [(1.1673039782614187,)], id="no formula in radicals"),
        pytest.param([x * (1 - x), x - y], [(0, 0), (1, 1)], id="an absent state has an inflow"),
        pytest.param([1 - x - x * y, y * (2 * x - 1)], [(1, 0), (0.5, 1)], id="recruitment"),
        pytest.param([x**2 - 2, y**2 - 3], [(R2, R3)], id="two square roots"),
        pytest.param([x**2 - 2, y**2 - 8], [(R2, 2 * R2)], id="the second root lies in the first field"),
        pytest.param([x**2 - 2, y**2 - x, z**2 - 3], [(R2, 2**0.25, R3)], id="a tower of three"),
        pytest.param([x**2 - 2, (y - x) ** 2], [(R2, R2)], id="a double root over a field"),
        pytest.param([x**2 + y**2 - 2, x * y - 1], [(1, 1)], id="curves that touch"),
        pytest.param([x**2 + y**2 - 5, x * y - 2], [(1, 2), (2, 1)], id="two conics"),
        pytest.param([(x - 1) * y**2 + y - 2, x - 1], [(1, 2)], id="the leading coefficient vanishes"),
        pytest.param([(x - 1) * y - 1, x - 1], [], id="the solution has left for infinity"),
        pytest.param([(x - 1) ** 2 + (y - 2) ** 2, 0], [(1, 2)], id="a complex curve with one real point"),
        pytest.param([x + y + 1, 0], [], id="a line outside the orthant"),
        pytest.param([(x - 1) / (y - 2), (y - 2) * (y - 3)], [(1, 3)], id="a false root at a pole"),
        pytest.param([(x - y) / (x**2 - 2), y**2 - 2], [], id="an irrational pole"),
        pytest.param([x * (1 - x) - x * y / (x + y), y * (2 * x / (x + y) - 1)], [(1, 0), (0.5, 0.5)], id="0/0 at 0"),
        pytest.param([x - 1, y * (y - 1) / (x - 1)], [], id="a pole in an absent state's equation"),
    ],
)
def test_every_equilibrium_and_no_other(rates, expected):
    assert points(system(*rates)) == expected


@pytest.mark.parametrize(
    ("h", "count"), [("0.24", 2), ("0.25", 1), ("0.24" + "9" * 60, 2), ("0.25" + "0" * 60 + "1", 0), (0, 2)]
)
def test_no_tolerance_decides_a_fold(h, count):
    assert len(equilibria(system(x * (1 - x) - a), {"a": h})) == count


def test_a_parameter_can_lower_the_degree():
    model = system((a - b) * x**2 + x - 2)
    assert points(model, a=1, b=1) == [(2,)]
    assert points(model, a=2, b=1) == [(1,)]


def test_coordinates_of_very_different_sizes():
    assert points(system(x**2 - a * x + 1), a=10**40) == [(1e-40,), (1e40,)]


def test_a_rational_system_with_a_quintic():
    model = system(x**2 / (1 + x**2) * 5 - y - 1, y - x * (x**2 + 11) / 12 + sympy.Rational(1, 2))
    quintic = sympy.Poly(sympy.numer(sympy.together(5 * x**2 / (1 + x**2) - x * (x**2 + 11) / 12 - sympy.S.Half)))
    expected = [float(r) for r in quintic.real_roots() if r > 0 and 4 * r**2 > 1]
    assert len(expected) == 1
    assert [e.floats[0] for e in equilibria(model, {})] == pytest.approx(expected)


def test_the_solutions_that_nonlinsolve_loses():
    """The system of SymPy issue 23043, with the sign of its last unknown turned so that the solutions are ours."""
    rates = {x: a * y**2 - 16 * b * x + 16 * x, y: 2 * y * (a * x - b + 1), a: x * y**2, b: 8 * x**2 + y**2 - 24}
    found = equilibria(Model("lagrange", rates, []), {})
    assert [e.floats for e in found if not e.continuum] == [(R3, 0, 0, 1), (0, math.sqrt(24), 0, 1)]
    assert [e.living for e in found if e.continuum] == [("x", "a", "b")]


def test_five_rational_equations_on_which_nonlinsolve_failed():
    """The system of SymPy issue 19038."""
    states = sympy.symbols("x:5")
    model = Model("symmetric", {u: u - 1 / (1 + sum(states) - u) for u in states}, [])
    assert points(model) == [((math.sqrt(17) - 1) / 8,) * 5]


def test_the_line_of_an_epidemic_without_births_is_a_continuum():
    S, I, g = sympy.symbols("S I g")
    found = equilibria(Model("SI", {S: -b * S * I, I: b * S * I - g * I}, [b, g]), {"b": 2, "g": 1})
    assert [(e.living, e.continuum) for e in found] == [((), False), (("S",), True)]


@pytest.mark.parametrize(
    "rates",
    [
        pytest.param([x * (1 - x - y), y * (1 - x - y)], id="a segment"),
        pytest.param([(x - 5) ** 2 + (y - 5) ** 2 - sympy.Rational(1, 10**12), 0], id="a tiny circle"),
        pytest.param([x**2 - 2, 0], id="an irrational line"),
        pytest.param([0, 0], id="everything"),
        pytest.param([(x - y) ** 2 + (z - 1) ** 2, 0, 0], id="a real line on a complex surface"),
    ],
)
def test_a_continuum_is_reported_as_one(rates):
    model = system(*rates)
    (sample,) = equilibria(model, {}, model.states)
    assert sample.continuum
    assert min(sample.floats) > 0
    assert all(rate == 0 for rate in model.rhs(sample.point, {}))


def test_a_point_beside_a_continuum_is_kept():
    found = equilibria(system((x + y - 1) * (x - 2), (x + y - 1) * (y - 3)), {}, ("x", "y"))
    assert [e.floats for e in found if not e.continuum] == [(2, 3)]
    assert sum(e.continuum for e in found) == 1


def test_a_continuum_at_special_parameters_only():
    model = system(x * (1 - x - a * y), y * (1 - y - a * x))
    assert points(model, ("x", "y"), a=3) == [(0.25, 0.25)]
    assert equilibria(model, {"a": 1}, ("x", "y"))[0].continuum


def test_any_sign_keeps_negative_solutions():
    assert [e.floats for e in equilibria(system(x**2 - 4), {}, ("x",), any_sign=True)] == [(-2,), (2,)]


def test_a_parameter_that_divides_by_zero_is_refused():
    with pytest.raises(ValueError, match="equation for x divides by zero"):
        equilibria(system(x / c), {"c": 0})
