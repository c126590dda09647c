"""The Jacobian, and the fast floating-point forms of a model."""

import mpmath
import sympy
from hypothesis import given
from hypothesis import strategies as st

from ecoepi.laws import jacobian_mismatches, rhs_mismatches
from ecoepi.strategies import parameter_sets, states
from ecoepi_core.floats import float_jacobian, float_rhs
from properties.common import every_model


def central_differences(model, state, params):
    """Nudge each state both ways in the printed equations. With 80 digits, a tiny nudge loses nothing to rounding."""
    f = sympy.lambdify(model.symbols, list(model.equations.values()), "mpmath")
    with mpmath.workdps(80):
        here = mpmath.matrix([mpmath.mpmathify(x) for x in (*state, *(params[name] for name in model.parameters))])
        nudges = [mpmath.eye(len(here))[:, j] * 1e-25 for j in range(len(state))]
        columns = [(mpmath.matrix(f(*(here + d))) - mpmath.matrix(f(*(here - d)))) / 2e-25 for d in nudges]
    # What is left below 1e-30 is the error of the method, in an entry that is exactly zero.
    return [[float(mpmath.chop(column[i], 1e-30)) for column in columns] for i in range(len(state))]


@every_model
@given(data=st.data())
def test_the_jacobian_agrees_with_numerical_differentiation(model, data):
    state, params = data.draw(states(model)), data.draw(parameter_sets(model))
    assert not jacobian_mismatches(model, state, params, central_differences(model, state, params))


@every_model
@given(data=st.data())
def test_the_fast_right_hand_side_is_the_exact_one(model, data):
    state, params = data.draw(states(model)), data.draw(parameter_sets(model))
    assert not rhs_mismatches(model, state, params, float_rhs(model, params)(0, map(float, state)))


@every_model
@given(data=st.data())
def test_the_fast_jacobian_is_the_exact_one(model, data):
    state, params = data.draw(states(model)), data.draw(parameter_sets(model))
    assert not jacobian_mismatches(model, state, params, float_jacobian(model, params)(0, map(float, state)))
