"""Susceptible prey s, infected prey i, and two competing predators p and q, in scaled form.

System (6) of an untitled copy. Where a predator lives, s solves a cubic or a quintic, so no closed form is given.
"""

import sympy

from ecoepi_core.model import ClosedForm, Model

s, i, p, q = sympy.symbols("s i p q")
PARAMETERS = sympy.symbols(
    "vartheta omega1 omega2 varphi1 varphi2 eta1 eta2 psi delta1 delta2 phi1 phi2 xi1 xi2 theta1 theta2 "
    "varrho1 varrho2 l u"
)
vartheta, omega1, omega2, varphi1, varphi2, eta1, eta2, psi, delta1, delta2 = PARAMETERS[:10]
phi1, phi2, xi1, xi2, theta1, theta2, varrho1, varrho2, l, u = PARAMETERS[10:]

EQUATIONS = {
    s: s * (1 - (s + i)) - vartheta * s * i - omega1 * s * p / (1 + varphi1 * s) - omega2 * s * q / (1 + varphi2 * s),
    i: vartheta * s * i - eta1 * i * p - eta2 * i * q - psi * i,
    p: delta1 * s * p / (1 + varphi1 * s) + (phi1 - xi1) * i * p - theta1 * p - varrho1 * p * q - l * p**2,
    q: delta2 * s * q / (1 + varphi2 * s) + (phi2 - xi2) * i * q - theta2 * q - varrho2 * p * q - u * q**2,
}

MODEL = Model(
    "two-predators",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm((), (0, 0, 0, 0)),
        ClosedForm(("s",), (1, 0, 0, 0)),
        ClosedForm(("s", "i"), (psi / vartheta, (vartheta - psi) / (vartheta * (1 + vartheta)), 0, 0), vartheta > psi),
    ],
)
