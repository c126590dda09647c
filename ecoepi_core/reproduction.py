"""The next-generation matrix, after van den Driessche and Watmough (2002), Math. Biosci. 180, 29-48."""

from __future__ import annotations

from collections.abc import Mapping

from ecoepi_core.model import System
from ecoepi_core.polynomials import Ratio
from ecoepi_core.stability import adjugate, determinant, dot


def next_generation(system: System, new_infections: Mapping[str, Ratio]) -> list[list[Ratio]]:
    """Return F V^-1, whose spectral radius at an equilibrium without disease is R0.

    `new_infections` has every infected state, with the terms of its equation that are new infections.
    """
    infected = [system.states.index(state) for state in new_infections]
    births = [[terms.derivative(j) for j in infected] for terms in new_infections.values()]
    losses = [[births[a][b] - system.slopes[i][j] for b, j in enumerate(infected)] for a, i in enumerate(infected)]
    scale, columns = determinant(losses), list(zip(*adjugate(losses), strict=True))
    return [[dot(row, column) / scale for column in columns] for row in births]
