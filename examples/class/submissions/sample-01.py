"""A made-up submission for proportional-harvest. Everything in it is right."""

import numpy as np

NAMES = ("r", "K", "m1", "m2", "beta", "alpha", "b1", "b2", "delta", "h")


def rhs(t, state, params):
    xS, xI, y = state
    r, K, m1, m2, beta, alpha, b1, b2, delta, h = (params[name] for name in NAMES)
    return [
        r * xS * (1 - (xS + xI) / K) - m1 * xS * y - beta * xS * xI,
        beta * xS * xI - alpha * xI - m2 * xI * y,
        b1 * xS * y + b2 * xI * y - (delta + h) * y,
    ]


def jacobian(state, params):
    xS, xI, y = state
    r, K, m1, m2, beta, alpha, b1, b2, delta, h = (params[name] for name in NAMES)
    return [
        [r - r * (2 * xS + xI) / K - m1 * y - beta * xI, -r * xS / K - beta * xS, -m1 * xS],
        [beta * xI, beta * xS - alpha - m2 * y, -m2 * xI],
        [b1 * y, b2 * y, b1 * xS + b2 * xI - delta - h],
    ]


def equilibria(params):
    r, K, m1, m2, beta, alpha, b1, b2, delta, h = (params[name] for name in NAMES)
    loss = delta + h
    matrix = [[r / K, r / K + beta, m1], [beta, 0, -m2], [b1, b2, 0]]
    points = [
        (0, 0, 0),
        (K, 0, 0),
        (loss / b1, 0, r * (1 - loss / (b1 * K)) / m1),
        (alpha / beta, r * (beta * K - alpha) / (beta * (r + beta * K)), 0),
        np.linalg.solve(matrix, [r, alpha, loss]),
    ]
    return [point for point in points if min(point) >= 0]


def routh_hurwitz(coefficients):
    a = [c / coefficients[0] for c in coefficients]
    if min(a) <= 0:
        return False
    if len(a) == 4:
        return a[1] * a[2] > a[3]
    if len(a) == 5:
        return a[1] * a[2] * a[3] > a[3] ** 2 + a[1] ** 2 * a[4]
    return True


def rk4(f, y0, t0, h, steps):
    rows = [np.array(y0, dtype=float)]
    for n in range(steps):
        t, y = t0 + n * h, rows[-1]
        k1 = f(t, y)
        k2 = f(t + h / 2, y + h / 2 * k1)
        k3 = f(t + h / 2, y + h / 2 * k2)
        k4 = f(t + h, y + h * k3)
        rows.append(y + h * (k1 + 2 * k2 + 2 * k3 + k4) / 6)
    return np.array(rows)
