"""The core's speed targets, each against its baseline in the same run. Times are CPU times, the best of several."""

import itertools
import time
import timeit

import numpy as np
import pytest
import sympy
from scipy.integrate import odeint, solve_ivp

from ecoepi.paper.reading import load
from ecoepi_core.equilibria import equilibria, faces
from ecoepi_core.integrate import integrate, integrate_batch, rk4
from ecoepi_core.models import MODELS

pytestmark = pytest.mark.benchmark(timer=time.process_time)

MODEL = MODELS["proportional-harvest"]
PARAMS = {name: float(value) for name, value in load(MODEL.name).cases["simulation5"].items()}
START, H = [2.0, 1.0, 1.0], 0.01


def best(job, repeat=7):
    return min(timeit.repeat(job, timer=time.process_time, repeat=repeat, number=1))


def compare(benchmark, baseline, target):
    ratio = baseline / benchmark.stats.stats.min
    benchmark.extra_info.update(baseline=baseline, ratio=ratio, target=target)
    assert ratio >= target


def textbook_rhs():
    """f(t, y) as it is written by hand: the printed formulas on the unpacked state, returned as an array."""
    states, rates = ", ".join(MODEL.states), ", ".join(map(str, MODEL.equations.values()))
    scope = {"np": np, **PARAMS}
    exec(f"def f(t, state):\n    {states} = state\n    return np.array([{rates}])", scope)
    return scope["f"]


def groebner_bases(model, params):
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in params.items()}
    for living in list(faces(model))[1:]:
        alive = [state for state in model.equations if state.name in living]
        here = values | {state: 0 for state in model.equations if state not in alive}
        rates = [sympy.cancel(model.equations[state].xreplace(here) / state) for state in alive]
        sympy.groebner([sympy.numer(rate) for rate in rates], *alive[::-1], order="lex")


def test_all_equilibria_of_two_predators(benchmark):
    model, case = MODELS["two-predators"], load("two-predators").cases["simulation"]
    fresh = ({**case, "vartheta": f"{n}/1000"} for n in itertools.count(901))
    assert any(len(e.living) == 4 for e in equilibria(model, next(fresh)))
    benchmark.pedantic(lambda: equilibria(model, next(fresh)), rounds=50)
    compare(benchmark, best(lambda: groebner_bases(model, next(fresh)), 5), 40)


def test_one_trajectory(benchmark):
    f, steps = textbook_rhs(), 10_000
    run = benchmark.pedantic(integrate, (MODEL, START, PARAMS, H, steps), rounds=30, warmup_rounds=1)
    np.testing.assert_allclose(run.states, rk4(f, START, 0, H, steps), rtol=1e-9, atol=1e-12)

    # SciPy's solvers are timed at the loosest tolerance that matches our largest error over the same rows.
    truth = integrate(MODEL, START, PARAMS, H / 16, 16 * steps, every=16).states
    error = benchmark.extra_info["error"] = abs(run.states - truth).max()
    span = (0, run.times[-1])
    for name, solve in {
        "solve_ivp": lambda tol: solve_ivp(f, span, START, t_eval=run.times, rtol=tol, atol=tol).y.T,
        "odeint": lambda tol: odeint(f, START, run.times, rtol=tol, atol=tol, tfirst=True),
    }.items():
        tolerance = next(tol for tol in 10 ** -np.arange(3, 13, 0.5) if abs(solve(tol) - truth).max() <= error)
        benchmark.extra_info[f"{name} seconds"] = best(lambda solve=solve, tolerance=tolerance: solve(tolerance))
    compare(benchmark, best(lambda: rk4(f, START, 0, H, steps)), 8)


def test_2000_trajectories(benchmark):
    """The baseline is the loop's time for 20 of the starts, times 100. Both sides keep every row."""
    f, steps = textbook_rhs(), 1000
    starts = np.random.default_rng(0).uniform(0.5, 3, (2000, 3))
    runs = benchmark.pedantic(integrate_batch, (MODEL, starts, PARAMS, H, steps), rounds=10, warmup_rounds=1)
    assert not any(run.stop for run in runs)
    np.testing.assert_allclose(runs[-1].states, rk4(f, starts[-1], 0, H, steps), rtol=1e-9, atol=1e-12)
    compare(benchmark, 100 * best(lambda: [rk4(f, start, 0, H, steps) for start in starts[:20]], 5), 200)
