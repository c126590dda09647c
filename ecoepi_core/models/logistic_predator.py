"""A predator S that grows logistically, healthy prey X, and infected prey Y that harm it.

Universitas Riau research report, chapter IV, section 4.1, system (3).
"""

import sympy

from ecoepi_core.model import ClosedForm, Model

S, X, Y = sympy.symbols("S X Y")
K, alpha1, alpha2, beta1, beta2, mu = PARAMETERS = sympy.symbols("K alpha1 alpha2 beta1 beta2 mu")

EQUATIONS = {
    S: S * (1 - S / K) + alpha1 * S * X - alpha2 * S * Y,
    X: beta1 * X - alpha1 * S * X - beta2 * X * Y,
    Y: beta2 * X * Y - alpha2 * S * Y - mu * Y,
}

# All three live where S = top/bottom lies between 0 and beta1/alpha1.
top, bottom = K * (beta2 + alpha1 * mu - alpha2 * beta1), beta2 - 2 * K * alpha1 * alpha2
predators = top / bottom

MODEL = Model(
    "logistic-predator",
    EQUATIONS,
    PARAMETERS,
    [
        ClosedForm((), (0, 0, 0)),
        ClosedForm(("S",), (K, 0, 0)),
        ClosedForm(("S", "X"), (beta1 / alpha1, (beta1 - alpha1 * K) / (alpha1**2 * K), 0), beta1 > alpha1 * K),
        ClosedForm(("X", "Y"), (0, mu / beta2, beta1 / beta2)),
        ClosedForm(
            ("S", "X", "Y"),
            (predators, (alpha2 * predators + mu) / beta2, (beta1 - alpha1 * predators) / beta2),
            top * (beta1 * bottom - alpha1 * top) > 0,
        ),
    ],
)
