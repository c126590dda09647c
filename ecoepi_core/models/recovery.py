"""Susceptible prey xS, infected prey xI that can recover, and a predator y.

Ni'mah and Savitri, Universitas Negeri Surabaya, system (4.1).
"""

import sympy

from ecoepi_core.model import ClosedForm, Model
from ecoepi_core.models._quadratic import roots_between

xS, xI, y = sympy.symbols("xS xI y")
r, K, beta, theta, alpha, delta, a1, a2, d1, d2 = PARAMETERS = sympy.symbols("r K beta theta alpha delta a1 a2 d1 d2")

EQUATIONS = {
    xS: r * xS * (1 - (xS + xI) / K) - beta * xS * xI + theta * xI - alpha * xS * y,
    xI: beta * xS * xI - theta * xI - delta * xI * y - d1 * xI,
    y: a1 * xS * y + a2 * xI * y - d2 * y,
}

# The susceptible prey that sustain the infection alone, and the predator alone.
low, high = (theta + d1) / beta, d2 / a1
# All three live where xS lies between these two and A*xS^2 + B*xS + C = 0.
A = (r / K + beta) * a1 / a2 - r / K - alpha * beta / delta
B = r - (r / K + beta) * d2 / a2 - theta * a1 / a2 + alpha * (theta + d1) / delta
C = theta * d2 / a2

MODEL = Model(
    "recovery",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm((), (0, 0, 0)),
        ClosedForm(("xS",), (K, 0, 0)),
        ClosedForm(("xS", "xI"), (low, r * low * (K - low) / (r * low + K * d1), 0), beta * K > theta + d1),
        ClosedForm(("xS", "y"), (high, 0, r * (1 - high / K) / alpha), a1 * K > d2),
        *(
            ClosedForm(("xS", "xI", "y"), (root, (d2 - a1 * root) / a2, (beta * root - theta - d1) / delta), exists)
            for root, exists in roots_between(A, B, C, low, high)
        ),
    ],
)
