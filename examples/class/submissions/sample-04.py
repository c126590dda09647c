"""A made-up submission for proportional-harvest: untidy, with one task left out and one mistyped key."""

import matplotlib.pyplot as plt
import numpy as np

observed = np.loadtxt("field-counts.csv", delimiter=",")


def rhs(state, t, r, K, m1, m2, β, α, b1, b2, δ, h):
    prey, sick, hunters = state
    print("t =", t)
    return (
        r * prey * (1 - (prey + sick) / K) - m1 * prey * hunters - β * prey * sick,
        (β * prey - α - m2 * hunters) * sick,
        (b1 * prey + b2 * sick - δ - h) * hunters,
    )


def jacobian(state, params):
    columns = []
    for nudge in 1e-5 * np.eye(3):
        ahead, behind = (np.array(rhs(state + way * nudge, 0, *params.values())) for way in (1, -1))
        columns.append((ahead - behind) / 2e-5)
    return np.column_stack(columns)


def equilibria(params):
    return [(0, 0, 0), (params["k"], 0, 0)]


def rk4(f, t0, y0, dt, n):
    times, values = t0 + dt * np.arange(n + 1), [np.array(y0)]
    for t in times[:-1]:
        a = dt * f(t, values[-1])
        b = dt * f(t + dt / 2, values[-1] + a / 2)
        c = dt * f(t + dt / 2, values[-1] + b / 2)
        d = dt * f(t + dt, values[-1] + c)
        values.append(values[-1] + (a + d) / 6 + (b + c) / 3)
    return times, np.array(values)


days = int(input("How many days? "))
t, Y = rk4(lambda t, y: np.array(rhs(y, t, 8, 9, 4, 6, 0.4, 4, 1, 1, 8, 5.5)), 0, observed[0], 0.01, 100 * days)
plt.plot(t, Y)
plt.show()
