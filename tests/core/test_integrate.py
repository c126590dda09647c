from fractions import Fraction

import numpy as np
import pytest
import sympy
from flint import fmpq

from ecoepi_core.integrate import Reason, Stop, euler, integrate, integrate_batch, rk4
from ecoepi_core.models import MODELS
from tests.core.systems import a, system, x, y

DECAY = system(-a * x)


def in_a_batch(model, start, *arguments, **options):
    return integrate_batch(model, [start, start], *arguments, **options)[1]


both = pytest.mark.parametrize("run", [integrate, in_a_batch])


def test_rk4_is_simpsons_rule_where_only_time_matters():
    assert rk4(lambda t, y: np.array([4 * t**3]), [1], 1, 1, 2).ravel() == pytest.approx([1, 16, 81])


def test_euler_uses_the_slope_at_the_start_of_a_step():
    assert euler(lambda t, y: t * y, [1], 1, 1, 2).ravel().tolist() == [1, 2, 6]


@both
@pytest.mark.parametrize(("method", "factor"), [("rk4", 233 / 384), ("euler", 0.5)])
def test_each_step_of_a_decay(run, method, factor):
    found = run(DECAY, [1], {"a": 1}, 0.5, 3, method=method, t0=2)
    assert found.times.tolist() == [2, 2.5, 3, 3.5]
    assert found.states.ravel() == pytest.approx(factor ** np.arange(4))
    assert found.stop is None


@both
@pytest.mark.parametrize(
    ("steps", "every", "kept"), [(0, 1, [0]), (0, 5, [0]), (6, 3, [0, 3, 6]), (7, 3, [0, 3, 6, 7]), (2, 10**12, [0, 2])]
)
def test_every_kth_row_is_kept_and_the_last(run, steps, every, kept):
    whole, thinned = (run(DECAY, [1], {"a": 1}, 0.1, steps, every=k) for k in (1, every))
    assert thinned.times == pytest.approx(whole.times[kept])
    assert thinned.states.tolist() == whole.states[kept].tolist()


@both
@pytest.mark.parametrize("every", [1, 3, 100])
def test_leaving_the_orthant_is_reported_and_not_clipped(run, every):
    found = run(system(-a), [1.125], {"a": 1}, 0.25, 100, every=every, method="euler")
    assert found.stop == Stop(Reason.NEGATIVE, 1.25, (-0.125,))
    assert (found.times[-1], found.states[-1, 0]) == (1, 0.125)


@both
def test_negative_values_can_be_allowed(run):
    found = run(system(-y, x), [-1, 0], {}, np.pi / 200, 100, orthant=False)
    assert found.stop is None
    assert found.states[-1] == pytest.approx([0, -1], abs=1e-8)


@both
def test_a_constant_harvest_takes_the_last_predator_in_finite_time(run):
    model = MODELS["constant-harvest"]
    stop = run(model, [0, 0, 1], dict.fromkeys(model.parameters, 1), 0.001, 1000).stop
    assert (stop.reason, stop.time) == (Reason.NEGATIVE, pytest.approx(np.log(2), abs=0.001))


@both
@pytest.mark.parametrize(
    ("rate", "start", "time"),
    [(x**2, 1, 1), (x**9, 1, 1 / 8), (-(x**2), -1, 1), (x**2 * (x - x**3) ** 2 + x**2, 1e90, 0)],
)
def test_a_blow_up_is_reported_with_finite_numbers(run, rate, start, time):
    found = run(system(rate), [start], {}, 0.001, 2000, every=7, orthant=start > 0)
    assert (found.stop.reason, found.stop.time) == (Reason.BLOW_UP, pytest.approx(time, abs=0.005))
    assert np.isfinite(found.states).all()
    assert found.stop.state == tuple(found.states[-1])


@both
def test_a_start_on_a_pole_stops_at_once(run):
    found = run(system(x * y / (x + y), -y), [0, 0], {}, 0.1, 5)
    assert found.stop == Stop(Reason.BLOW_UP, 0, (0, 0))
    assert found.states.tolist() == [[0, 0]]


@both
@pytest.mark.parametrize("name", ["proportional-harvest", "two-predators", "recovery"])
def test_an_absent_population_stays_exactly_zero(run, name):
    model = MODELS[name]
    found = run(model, [0.3, 0, *[0.2] * (len(model.states) - 2)], dict.fromkeys(model.parameters, 0.7), 0.1, 50)
    assert found.states[:, 1].tolist() == [0] * 51


def test_one_failure_leaves_the_rest_of_a_batch_running():
    runs = integrate_batch(system(a * x**2 - 1), [[2]], {"a": [1, 0.25, 0]}, 0.01, 300)
    assert [run.stop and run.stop.reason for run in runs] == [Reason.BLOW_UP, None, Reason.NEGATIVE]
    assert runs[1].states.ravel().tolist() == [2] * 301


@both
@pytest.mark.parametrize("half", [0.5, "1/2", "0.5", Fraction(1, 2), fmpq(1, 2), sympy.Rational(1, 2)])
def test_exact_numbers_are_accepted(run, half):
    found = run(system(-a * x, -y), [half, Fraction(2)], {"a": half}, 1, 1, method="euler")
    assert found.states.tolist() == [[0.5, 2], [0.25, 0]]


@both
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [1, 2]}, "1 coordinates"),
        ({"start": [-1]}, "no negative"),
        ({"start": [np.nan]}, "finite"),
        ({"start": ["one"]}, "numbers"),
        ({"params": {}}, "no value for a"),
        ({"params": {"a": 0}}, "divide by zero"),
        ({"params": {"a": 10**400}}, "float can hold"),
        ({"params": {"a": [1, 2, 3]}}, "one value|one length"),
        ({"h": 0}, "not zero"),
        ({"steps": -1}, "at least 0"),
        ({"every": 0}, "at least 1"),
        ({"method": "heun"}, "rk4 or euler"),
    ],
)
def test_mistakes_are_named(run, change, message):
    options = {"start": [1], "params": {"a": 1}, "h": 0.1, "steps": 1} | change
    with pytest.raises(ValueError, match=message):
        run(system(x / a), *(options.pop(name) for name in ("start", "params", "h", "steps")), **options)
