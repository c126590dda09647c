"""Healthy prey x, infected prey y, prey under treatment z, and a predator p.

Universitas Riau research report, chapter IV, section 4.2, system (5). Where y exceeds K the flow into z is negative,
so a solution can cross z = 0; where y equals K there are equilibria with infection and no z.
"""

import sympy

from ecoepi_core.model import ClosedForm, Model

x, y, z, p = sympy.symbols("x y z p")
a, beta, alpha1, alpha2, gamma, mu, K = PARAMETERS = sympy.symbols("a beta alpha1 alpha2 gamma mu K")

EQUATIONS = {
    x: a * x - beta * x * y - alpha1 * x * p,
    y: beta * x * y - alpha2 * y * p - gamma * y - mu * y,
    z: gamma * y * (1 - y / K) - mu * z,
    p: -mu * p + alpha1 * x * p - alpha2 * y * p,
}

gap = alpha1 * (gamma + mu) - beta * mu
coexist = (-a * alpha2 < gap) & (gap < a * alpha2)
infected = (a * alpha2 + gap) / (2 * beta * alpha2)
without_predators = ((gamma + mu) / beta, a / beta, gamma * a * (beta * K - a) / (beta**2 * K * mu), 0)
with_predators = (
    (mu + alpha2 * infected) / alpha1,
    infected,
    gamma * infected * (1 - infected / K) / mu,
    (a - beta * infected) / alpha1,
)

MODEL = Model(
    "treatment",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm((), (0, 0, 0, 0)),
        ClosedForm(("x", "y"), without_predators, sympy.Eq(a, beta * K, evaluate=False)),
        ClosedForm(("x", "p"), (mu / alpha1, 0, 0, a / alpha1)),
        ClosedForm(("x", "y", "z"), without_predators, a < beta * K),
        ClosedForm(("x", "y", "p"), with_predators, coexist & sympy.Eq(infected, K, evaluate=False)),
        ClosedForm(("x", "y", "z", "p"), with_predators, coexist & (infected < K)),
    ],
)
