"""Hypothesis strategies for any model. Numbers are exact fractions, and shrink towards 1."""

from __future__ import annotations

from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache
from typing import TypeVar

from hypothesis import reject
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from ecoepi import draws
from ecoepi.laws import Problem
from ecoepi_core.equilibria import Face
from ecoepi_core.model import System

__all__ = ["parameter_sets", "planted_equilibria", "polynomials", "positive_numbers", "problems", "states"]

T = TypeVar("T")
_integers = cache(st.integers)


@st.composite
def _built(draw: st.DrawFn, build: Callable[[draws.Pick], T | None]) -> T:
    built = build(lambda low, high: draw(_integers(low, high)))
    if built is None:
        reject()
    return built


def _at_least(least: int, **options: int) -> None:
    for name, value in options.items():
        if not isinstance(value, int) or value < least:
            raise InvalidArgument(f"{name}={value!r} must be a whole number, at least {least}")


def _face(model: System, living: Collection[str]) -> Face:
    if isinstance(living, str) or not set(living) <= set(model.states):
        raise InvalidArgument(f"living={living!r} must be a list of states; the model has {', '.join(model.states)}")
    face = tuple(state for state in model.states if state in living)
    if not draws.reachable(model, face):
        raise InvalidArgument(f"found no positive parameters that give an equilibrium with living={living!r}")
    return face


def positive_numbers(*, decades: int = 3) -> st.SearchStrategy[Fraction]:
    """Decimals of two digits, from 10^-decades to below 10^decades."""
    _at_least(1, decades=decades)
    return _built(lambda pick: draws.number(pick, decades))


def states(model: System, *, decades: int = 3) -> st.SearchStrategy[tuple[Fraction, ...]]:
    """Points at which every state is positive."""
    _at_least(1, decades=decades)
    return _built(lambda pick: draws.state(pick, model, decades))


def parameter_sets(
    model: System, *, living: Collection[str] | None = None, decades: int = 3
) -> st.SearchStrategy[draws.Parameters]:
    """Positive values for every parameter; with `living`, values at which just those states have an equilibrium.

    Such values are built, not filtered for, so a rare equilibrium comes as readily as a common one. The few that are
    solved for may lie outside `decades`.
    """
    _at_least(1, decades=decades)
    if living is None:
        return _built(lambda pick: draws.parameter_set(pick, model, decades))
    face = _face(model, living)
    return _built(lambda pick: draws.parameter_set_with(pick, model, face, decades))


def planted_equilibria(
    model: System, *, living: Collection[str] | None = None, stable: bool = False, decades: int = 3
) -> st.SearchStrategy[draws.Planted]:
    """Pairs of parameters and a rational equilibrium that they have, with the states in `living` or with any.

    With `stable`, each is adjusted until its eigenvalues are clearly left of the axis, and rejected if that fails.
    """
    _at_least(1, decades=decades)
    # Largest first: Hypothesis favours the first choice, and that face has most to go wrong.
    options = draws.reachable_faces(model)[::-1] if living is None else [_face(model, living)]
    options = [face for face in options if draws.reachable(model, face, draws.planted)]
    if not options:
        raise InvalidArgument("found no positive parameters that give an equilibrium with rational coordinates")
    build = draws.planted_stable if stable else draws.planted
    return _built(lambda pick: build(pick, model, draws.choice(pick, options), decades))


def polynomials(*, kind: str = "any", max_degree: int = 8) -> st.SearchStrategy[draws.Polynomial]:
    """Pairs of small integer coefficients and the count of roots left of, on and right of the imaginary axis.

    `kind` is `stable`, `boundary` (roots on the axis, none right of it), `unstable`, `positive` (unstable although
    every coefficient is positive) or `any`.
    """
    if kind not in draws.POLYNOMIAL_KINDS:
        raise InvalidArgument(f"kind={kind!r} must be one of {', '.join(draws.POLYNOMIAL_KINDS)}")
    lowest = draws.POLYNOMIAL_KINDS[kind]
    _at_least(lowest, max_degree=max_degree)
    return _built(lambda pick: draws.polynomial(pick, pick(lowest, max_degree), kind))


def problems() -> st.SearchStrategy[Problem]:
    """Coupled, time-dependent equations with a known solution, for testing an integrator."""
    return _built(lambda pick: draws.problem(pick, pick(2, 3)))
