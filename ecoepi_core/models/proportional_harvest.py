"""Susceptible prey xS, infected prey xI, and a predator y that is harvested in proportion to its numbers.

Maisaroh, Resmawan and Rahmi (2020), Jambura J. Biomath 1(1), 8-15, system (1).
"""

import sympy

from ecoepi_core.model import ClosedForm, Model

xS, xI, y = sympy.symbols("xS xI y")
r, K, m1, m2, beta, alpha, b1, b2, delta, h = PARAMETERS = sympy.symbols("r K m1 m2 beta alpha b1 b2 delta h")

EQUATIONS = {
    xS: r * xS * (1 - (xS + xI) / K) - m1 * xS * y - beta * xS * xI,
    xI: beta * xS * xI - alpha * xI - m2 * xI * y,
    y: b1 * xS * y + b2 * xI * y - delta * y - h * y,
}

loss = delta + h
predators = r * (1 - loss / (b1 * K)) / m1  # without infection
infected = r * (beta * K - alpha) / (beta * (r + beta * K))  # without predators
prey = ((r + beta * K) * m2 * loss - K * b2 * (r * m2 + m1 * alpha)) / (
    (r + beta * K) * m2 * b1 - b2 * (r * m2 + K * m1 * beta)
)
# The growth rate of each of the two, when rare, at the equilibrium of the other.
infection_invades = beta * loss / b1 - alpha - m2 * predators
predator_invades = b1 * alpha / beta + b2 * infected - loss

MODEL = Model(
    "proportional-harvest",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm((), (0, 0, 0)),
        ClosedForm(("xS",), (K, 0, 0)),
        ClosedForm(("xS", "xI"), (alpha / beta, infected, 0), beta * K > alpha),
        ClosedForm(("xS", "y"), (loss / b1, 0, predators), b1 * K > loss),
        ClosedForm(
            ("xS", "xI", "y"),
            (prey, (loss - b1 * prey) / b2, (beta * prey - alpha) / m2),
            (beta * loss > alpha * b1) & (infection_invades * predator_invades > 0),
        ),
    ],
)
