"""The general solver on random small rational systems, against Z3, which decides real arithmetic by other means."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy
import z3
from hypothesis import given, note, settings
from hypothesis import strategies as st

from ecoepi.draws import choice
from ecoepi_core.equilibria import equilibria, faces
from ecoepi_core.stability import determinant
from tests.core.systems import system, x, y, z


def sparse(pick, states):
    monomials = [1, *states, *(u * v for i, u in enumerate(states) for v in states[i:])]
    terms = [sign * pick(1, 3) * choice(pick, monomials) for sign in (1, -1, choice(pick, (0, 1, -1)))]
    return sympy.S(sum(terms)) or sympy.S.One


def shared_factors(pick):
    """Factors from one small pool: two rates that share one have a continuum, and a square is a double root."""
    pool = [sparse(pick, (x, y)) for _ in range(4)]
    return [choice(pick, pool) * choice(pick, [1, state, *pool]) for state in (x, y)]


def poles(pick):
    """One rate's denominator is made of the numerators, so clearing it adds false roots."""
    first, second, other = (sparse(pick, (x, y)) for _ in range(3))
    return [first * choice(pick, [1, other]), second / (choice(pick, [other, x, y, first + second]) or 1)]


def tangencies(pick):
    """Curves that touch, and sums of squares, whose real solutions are fewer than their complex ones suggest."""
    curve, line = sparse(pick, (x, y)), pick(1, 2) * x + pick(-1, 1) * y - pick(1, 3)
    return choice(pick, [[curve, curve + line**2], [curve**2 + line**2, 0], [curve**2 + line**2, line]])


def vanishing_leads(pick):
    """Both rates lose their highest power of y at a root of one polynomial in x."""
    lead = choice(pick, [x - 1, x**2 - 2, x**2 - 3 * x + 1])
    return [lead * y ** pick(1, 2) + choice(pick, [y - pick(1, 2), lead * x, -1]) * k for k in (1, pick(-2, 3))]


def towers(pick):
    """Each coordinate is a root over the field of those before, which it may or may not lie in."""
    second = y**2 - pick(0, 3) * choice(pick, [1, x]) - pick(0, 3)
    return [x**2 - pick(2, 3), second, z**2 - pick(1, 6) * choice(pick, [1, x, y, x * y])]


def conics(pick):
    return [sparse(pick, (x, y)) + pick(-2, 2) * x**2 + pick(-2, 2) * y**2 for _ in range(2)]


def three_species(pick):
    return [state * (sum(pick(-1, 1) * u for u in (1, x, y, z)) + pick(0, 1) * x * y) for state in (x, y, z)]


FAMILIES = [shared_factors, poles, tangencies, vanishing_leads, towers, conics, three_species]


class Referee:
    """Z3, holding the equations of one face."""

    def __init__(self, model, living):
        self.unknowns = [z3.Real(state) for state in model.states]
        self.facts = [u > 0 if str(u) in living else u == 0 for u in self.unknowns]
        for rate in model.equations.values():
            top, bottom = (self.polynomial(p, model.symbols) for p in sympy.fraction(sympy.cancel(rate)))
            self.facts += [top == 0, bottom != 0]

    def polynomial(self, formula, symbols):
        return z3.Sum(
            [
                z3.Product(
                    [z3.RealVal(str(k)), *(u for u, n in zip(self.unknowns, powers, strict=True) for u in [u] * n)]
                )
                for powers, k in sympy.Poly(formula, *symbols).terms()
            ]
        )

    def near(self, point):
        boxes = [
            (u - z3.RealVal(Fraction(round(v * 2**30), 2**30))) * 2**24
            for u, v in zip(self.unknowns, point, strict=True)
        ]
        return z3.And([z3.And(box > -1, box < 1) for box in boxes])

    def solution(self, *conditions):
        solver = z3.Tactic("qfnra-nlsat").solver()
        solver.add(*self.facts, *conditions)
        verdict = solver.check()
        assert verdict != z3.unknown
        return [solver.model().eval(u, model_completion=True) for u in self.unknowns] if verdict == z3.sat else None


def check(model, found):
    for living in faces(model):
        referee, here = Referee(model, living), [e for e in found if e.living == living]
        assert len({e.floats for e in here}) == len(here), "a point is listed twice"
        for e in here:
            first = referee.solution(referee.near(e.floats))
            assert first, f"{e} is no equilibrium"
            other = z3.Or([u != v for u, v in zip(referee.unknowns, first, strict=True)])
            assert bool(referee.solution(referee.near(e.floats), other)) == e.continuum, f"{e} is wrongly marked"
        if not any(e.continuum for e in here):
            assert not (missed := referee.solution(*(z3.Not(referee.near(e.floats)) for e in here))), f"{missed} missed"


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=settings().max_examples // 2)
@given(rng=st.randoms(use_true_random=True))
def test_the_solver_agrees_with_z3(family, rng):
    model = system(*family(rng.randint))
    note(model.equations)
    check(model, equilibria(model, {}))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda found: found[1:], "missed"),
        (lambda found: found + found[:1], "twice"),
        (lambda found: [replace(e, continuum=not e.continuum) for e in found], "wrongly marked"),
        (lambda found: [replace(e, point=(e.point[0] + 1, e.point[1])) for e in found], "no equilibrium"),
    ],
)
def test_z3_notices_a_wrong_answer(fault, message):
    model = system(x**2 - 2, y**2 - 3)
    with pytest.raises(AssertionError, match=message):
        check(model, fault(equilibria(model, {})))


def test_the_families_reach_the_hard_cases():
    def cases(family):
        pick = random.Random(0).randint
        models = [system(*family(pick)) for _ in range(25)]
        return [(m, e) for m in models for e in equilibria(m, {}) if e.living == m.states]

    assert any(e.continuum for _, e in cases(shared_factors))
    assert any(not e.continuum and determinant(m.jacobian(e.point, {})) == 0 for m, e in cases(tangencies))
    assert any(e.point[0] == 1 or e.point[0] ** 2 == 2 for _, e in cases(vanishing_leads))
    assert any(e.point[0].field.polynomial.degree() == 8 for _, e in cases(towers))
