"""RK4 and Euler. A method has order p if halving the step divides its error by 2^p."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from ecoepi.laws import ORDER_TOLERANCE, match_points, measured_order, term_size
from ecoepi.strategies import parameter_sets, planted_equilibria, problems, states
from ecoepi_core.floats import float_rhs
from ecoepi_core.integrate import euler, integrate, integrate_batch, rk4
from ecoepi_core.models import MODELS
from properties.common import every_model

each_method = pytest.mark.parametrize(("method", "order"), [("rk4", 4), ("euler", 1)])


def time_scale(model, state, params):
    """Give a time in which no state changes by more than about half. Parameters range widely, so steps must too."""
    values = model.values(state, params)
    rates = [
        term_size(model.rates[i], values) / x if x else term_size(model.slopes[i][i], values)
        for i, x in enumerate(state)
    ]
    return 0.5 / max(rates)


def draw_run(data, model):
    start, params = data.draw(states(model)), data.draw(parameter_sets(model))
    return np.array(start, dtype=float), params, time_scale(model, start, params)


@each_method
@given(problem=problems())
def test_the_order_on_a_problem_with_a_known_solution(method, order, problem):
    assert measured_order({"rk4": rk4, "euler": euler}[method], problem) == pytest.approx(order, abs=ORDER_TOLERANCE)


def precise_run(model, method, start, params, span, k):
    """Give the seven rows of a run of 6k steps, in mpmath's working precision."""
    rates = sympy.lambdify(model.symbols, list(model.equations.values()), "mpmath")
    values = [mpmath.mpf(params[name].numerator) / params[name].denominator for name in model.parameters]
    rows, h = [np.array([mpmath.mpf(x) for x in start])], mpmath.mpf(span) / (6 * k)
    for _ in range(6 * k):
        slopes = [np.array(rates(*rows[-1], *values))]
        for reach in (0.5, 0.5, 1) if method == "rk4" else ():
            slopes.append(np.array(rates(*(rows[-1] + slopes[-1] * h * reach), *values)))
        rows.append(rows[-1] + np.average(slopes, axis=0, weights=[1, 2, 2, 1][: len(slopes)]) * h)
    return np.array(rows[::k])


def check_order(model, method, order, start, params, span):
    """With no known solution, compare each run with the next finer one: those differences fall as the errors do."""
    runs = [integrate(model, start, params, span / (6 * k), 6 * k, method=method, every=k).states for k in (1, 2, 4)]
    coarse, fine = abs(np.diff(runs, axis=0) / start).max(axis=(1, 2))
    if fine <= 1e-13:  # below this, rounding hides the method's own error
        return False
    if round(math.log2(coarse / fine)) != order:
        # Order is a limit. Where the leading term of the error nearly cancels, it shows only at steps too small for
        # floats. Our runs must then be, to rounding, those of a method that shows it in 50 digits.
        with mpmath.workdps(50):
            precise = [precise_run(model, method, start, params, span, k) for k in (1, 2, 4, 64, 128, 256)]
            coarse, fine = abs(np.diff(precise[3:], axis=0) / start).max(axis=(1, 2))
        np.testing.assert_allclose(runs, np.array(precise[:3], dtype=float), rtol=1e-14)
    assert round(math.log2(coarse / fine)) == order
    return True


@every_model
@each_method
@given(data=st.data())
def test_the_order_on_a_model(model, method, order, data):
    assume(check_order(model, method, order, *draw_run(data, model)))


@every_model
@each_method
@given(data=st.data())
def test_the_fast_integrator_takes_the_textbook_steps(model, method, order, data):
    """One large step tells apart even two methods of the same order."""
    start, params, span = draw_run(data, model)
    textbook = {"rk4": rk4, "euler": euler}[method](float_rhs(model, params), start, 0, span, 1)
    np.testing.assert_allclose(integrate(model, start, params, span, 1, method=method).states, textbook, rtol=1e-12)


@every_model
@given(data=st.data())
def test_rk4_agrees_with_scipy(model, data):
    start, params, span = draw_run(data, model)
    ours = integrate(model, start, params, span / 200, 200, every=100)
    # SciPy controls its error only where a step ends, so it runs to each time afresh and does not interpolate.
    for time, state in zip(ours.times[1:], ours.states[1:], strict=True):
        scipy = solve_ivp(float_rhs(model, params), (0, time), start, "DOP853", rtol=1e-12, atol=0)
        np.testing.assert_allclose(state, scipy.y[:, -1], rtol=1e-9)


@every_model
@given(data=st.data())
def test_a_batch_gives_what_each_run_gives_alone(model, data):
    """The step takes no account of the parameters here, so many of these runs stop early."""
    runs = data.draw(st.lists(st.tuples(states(model), parameter_sets(model, decades=1)), min_size=2, max_size=3))
    columns = {name: [params[name] for _, params in runs] for name in model.parameters}
    batch = integrate_batch(model, [start for start, _ in runs], columns, 0.01, 20, every=3)
    for together, (start, params) in zip(batch, runs, strict=True):
        alone = integrate(model, start, params, 0.01, 20, every=3)
        assert (together.stop and together.stop.reason) == (alone.stop and alone.stop.reason)
        np.testing.assert_allclose(together.times, alone.times)
        np.testing.assert_allclose(together.states, alone.states, rtol=1e-9)


@every_model
@given(data=st.data())
def test_an_equilibrium_stays_put(model, data):
    params, point = data.draw(planted_equilibria(model))
    run = integrate(model, point, params, time_scale(model, point, params) / 10, 50, orthant=False)
    assert run.stop is None
    assert match_points([point], run.states[-1:], tolerance=1e-11).agrees


# No equilibrium of `treatment` is ever stable: the best it has is a pair of eigenvalues on the axis.
@pytest.mark.parametrize("model", [m for m in MODELS.values() if m.name != "treatment"], ids=lambda m: m.name)
@settings(suppress_health_check=[HealthCheck.filter_too_much, HealthCheck.too_slow])
@given(data=st.data())
def test_a_small_push_off_a_stable_equilibrium_returns(model, data):
    params, point = data.draw(planted_equilibria(model, stable=True, decades=1))
    eigenvalues = np.linalg.eigvals(np.array(model.jacobian(point, params), dtype=float))
    fastest, slowest = abs(eigenvalues).max(), abs(eigenvalues.real).min()

    # A living state is pushed up or down; an absent one can only be pushed up.
    point = np.array(point, dtype=float)
    push = 1e-8 * np.array(
        [x * data.draw(st.sampled_from([1, -1])) if x else point[point > 0].min(initial=1) for x in point]
    )
    steps = math.ceil(25 * fastest / slowest)  # the step follows the fastest motion; the run outlasts the slowest
    run = integrate(model, point + push, params, 1 / fastest, steps, every=steps)
    assert run.stop is None
    assert (abs(run.states[-1] - point) < abs(push) / 100).all()
