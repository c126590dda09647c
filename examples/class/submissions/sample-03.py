"""A made-up submission for proportional-harvest, with a known mistake in every task but the first."""

from types import SimpleNamespace

import numpy as np


def growth(params):
    """The growth rate of each state is a - B @ state."""
    p = SimpleNamespace(**params)
    a = np.array([p.r, -p.alpha, -p.delta - p.h])
    B = np.array([[p.r / p.K, p.r / p.K + p.beta, p.m1], [-p.beta, 0, p.m2], [-p.b1, -p.b2, 0]])
    return a, B


def rhs(t, state, params):
    a, B = growth(params)
    return state * (a - B @ state)


def jacobian(state, params):
    a, B = growth(params)
    return np.diag(a - B @ state) - state * B.T


def equilibria(params):
    a, B = growth(params)
    patterns = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1]])
    return [np.linalg.solve(np.outer(on, on) * B + np.diag(1 - on), on * a) for on in patterns]


def routh_hurwitz(coefficients):
    return all(c * coefficients[0] > 0 for c in coefficients)


def rk4(f, y0, t0, h, steps):
    ys = [y0]
    for i in range(steps):
        ys.append(ys[i] + h * f(t0 + i * h, ys[i]))
    return ys
