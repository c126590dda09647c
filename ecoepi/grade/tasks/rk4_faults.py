"""Name what is wrong with one step, from its result and from where it evaluated f.

Reading the stages one by one finds every fault of a kind, such as any wrong weights, and not only a listed few.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ecoepi.grade.tasks.base import ROUNDED, Hint, is_rounded
from ecoepi_core.floats import Array, Function
from ecoepi_core.integrate import euler, rk4

NODES, WEIGHTS = (0, 0.5, 0.5, 1), np.array([1, 2, 2, 1]) / 6
FOUR = "RK4 takes four slopes in each step."
CROSSED = Hint("slopes crossed between components", "The slopes are crossed: one component moves by another's slope.")
ALONE = Hint(
    "each component advanced alone",
    "In the stages each component is advanced alone, while the others stand still. Move all of y together.",
)
DROPPED = Hint("stages dropped", f"A stage is dropped, or its slope is never used. {FOUR}")
CLIPPED = Hint("clips at zero", "Values may be negative. An integrator must not cut them off at zero.")


class Step(NamedTuple):
    f: Function
    y: Array
    t: float
    h: float


def _same(first: Array | float, second: Array | float) -> bool:
    return bool(np.allclose(first, second, rtol=1e-8, atol=1e-10))


def _is_clipped(actual: Array, right: Array) -> bool:
    return bool(right.min() < 0) and (_same(actual, np.maximum(right, 0)) or _same(actual, abs(right)))


def diagnose_start(y0: Array, rows: Array) -> Hint:
    """Name what is wrong with a first row that is not y0."""
    if _is_clipped(rows[0], y0):
        return CLIPPED
    if is_rounded(y0, rows[0]):
        return ROUNDED
    if rows[0].any() and len(rows) > 1 and _same(rows[0], rows[1]):
        return Hint(
            "stored rows overwritten", "The first row is not y0. `y += ...` also changes the rows already stored."
        )
    return Hint("the first row is not y0", "The first row is y0 itself, and the first step starts from it.")


def diagnose(step: Step, result: Array, calls: Array | None, *, fourth_order: bool) -> Hint:
    f, y, t, h = step
    slope, right = f(t, y), rk4(f, y, t, h, 1)[-1]
    methods = {
        "Euler's method": euler(f, y, t, h, 1)[-1],
        "Heun's method": y + h / 2 * (slope + f(t + h, y + h * slope)),
        "the midpoint method": y + h * f(t + h / 2, y + h / 2 * slope),
    }
    for method, value in methods.items():
        if _same(result, value):
            return Hint(f"{method} handed in", f"This is {method}, which drops stages of RK4. {FOUR}")
    if _is_clipped(result, right):
        return CLIPPED
    if np.allclose(result, right, rtol=1e-6, atol=0) or is_rounded(right, result):
        return ROUNDED
    if fourth_order:
        return Hint("another method of order 4", "This has order 4, but it is not one step of the classical method.")
    if calls is None or calls.ndim != 2 or calls.shape[1] != len(y) + 1 or not np.isfinite(calls).all():
        return Hint("does not use f", "Take the slopes from the f that is passed in.")
    if len(calls) > 4:  # f(...)[0], f(...)[1] and so on are one stage
        calls = np.array([row for row, _ in itertools.groupby(calls.tolist())])
    if any(np.count_nonzero(row[1:] != y) == 1 for row in calls):
        return ALONE
    if len(calls) < 4:
        return DROPPED
    if len(calls) > 4:
        # One component's slope added to all of y, for each component in turn.
        shifted = any(row[1] != y[0] and _same(row[1:] - y, row[1] - y[0]) for row in calls)
        return ALONE if shifted else Hint("more than four stages", "Take exactly one step of size h for each row.")
    slopes = np.array([f(row[0], row[1:]) for row in calls])
    return _in_stages(step, calls, slopes) or _in_sum((result - y) / h, h, slopes)


def _in_stages(step: Step, calls: Array, slopes: Array) -> Hint | None:
    for i in range(1, 4):
        moved, due, stage = calls[i, 1:] - step.y, NODES[i] * step.h * slopes[i - 1], f"stage {i + 1}"
        if _same(moved, due):
            continue
        if _same(moved * step.h, due):
            return Hint(
                "h missing in the stages", f"h is missing in {stage}: a slope times a time moves y. h = 1 hides it."
            )
        if any(_same(moved, NODES[i] * step.h * slope) for slope in slopes[: i - 1]):
            return Hint(
                "a stage from the wrong slope", f"Each stage starts from the slope just before it; see {stage}."
            )
        if all(any(_same(x, candidate) for candidate in due) for x in moved):
            return CROSSED
        if all(_same(x, candidate) or x == 0 for x, candidate in zip(moved, due, strict=True)):
            return ALONE if moved.any() else DROPPED
        if _same(moved * due[0], due * moved[0]):
            return Hint("a stage of the wrong length", f"y moves by the wrong share of the step in {stage}.")
        if _same(calls[i, 1:], np.maximum(step.y + due, 0)):
            return CLIPPED
        return Hint("a wrong stage", f"f is evaluated at the wrong y in {stage}.")
    if late := [i + 1 for i, node in enumerate(NODES) if not _same(calls[i, 0], step.t + node * step.h)]:
        return Hint(
            "wrong times in the stages", f"f gets the wrong time in stage {late[0]}. Time starts at t0, and moves too."
        )
    return None


def _in_sum(mean: Array, h: float, slopes: Array) -> Hint:
    """The four stages are right, so the fault is in the line that adds them up."""
    right = WEIGHTS @ slopes
    if _same(mean * h, right) or _same(mean, right * h):
        return Hint("h missing or doubled in the sum", "The stages are right, but their sum needs h exactly once.")
    mixtures = np.array([WEIGHTS @ mixture for mixture in itertools.product(*slopes)])
    if all(np.isclose(mixtures, x, rtol=1e-8).any() for x in mean):
        return CROSSED
    return Hint("wrong weights", "The four stages are right, but their weights are wrong, or one of them is dropped.")
