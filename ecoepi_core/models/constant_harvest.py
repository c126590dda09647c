"""Susceptible prey S, infected prey I, and a predator P that is harvested at a constant rate, in scaled form.

Reconstructed: the source keeps its prose and its table of values, but its formulas are lost. The harvest goes on
when there are no predators, so P is positive at every equilibrium, and a solution can cross P = 0.
"""

import sympy

from ecoepi_core.model import ClosedForm, Model
from ecoepi_core.models._quadratic import roots_between

S, I, P = sympy.symbols("S I P")
a, b, c, d1, d2, e, H = PARAMETERS = sympy.symbols("a b c d1 d2 e H")

EQUATIONS = {
    S: S * (1 - S - I) - a * S * I - S * P,
    I: a * S * I - b * I - c * I * P,
    P: d1 * S * P + d2 * I * P - e * P - H,
}

# Without infection S = 1 - P, and d1*P^2 - (d1 - e)*P + H = 0.
discriminant = (d1 - e) ** 2 - 4 * d1 * H
many, few = ((d1 - e + side * sympy.sqrt(discriminant)) / (2 * d1) for side in (1, -1))

# With it S and I are linear in P, I is positive while P < most, and A*P^2 + B*P - H = 0.
most = (a - b) / (a + c)
A = d1 * c / a - d2 * (a + c) / (a * (1 + a))
B = d1 * b / a + d2 * (a - b) / (a * (1 + a)) - e

MODEL = Model(
    "constant-harvest",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm(("S", "P"), (1 - many, 0, many), (d1 > e) & (discriminant >= 0)),
        ClosedForm(("S", "P"), (1 - few, 0, few), (d1 > e) & (discriminant > 0)),
        *(
            ClosedForm(("S", "I", "P"), ((b + c * root) / a, (a - b - (a + c) * root) / (a * (1 + a)), root), exists)
            for root, exists in roots_between(A, B, -H, 0, most)
        ),
    ],
)
