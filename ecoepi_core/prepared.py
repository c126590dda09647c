"""A face's elimination, done once with the parameters as symbols, for a model that is solved again and again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpq

from ecoepi_core.elimination import Chain, Elimination
from ecoepi_core.numbers import TooLarge
from ecoepi_core.polynomials import Poly, Ring, evident_sign, pseudo_remainder, ring_of

# A polynomial in the states, as its coefficients: polynomials in the parameters, keyed by the states' exponents.
Template = dict[tuple[int, ...], Poly]

# A last polynomial with more terms than this is quicker to derive again in numbers than to evaluate.
MAX_TERMS = 600


@dataclass(frozen=True)
class Prepared:
    """The chains of a face, valid at positive parameters where none of `assumed` vanishes.

    If `source` is set there is one chain, and its last step is what the others leave of that equation.
    """

    ring: Ring
    assumed: Sequence[Poly]
    templates: Sequence[tuple[list[tuple[int, Template]], list[Template]]]
    source: tuple[int, Template] | None = None

    def chains(self, values: Sequence[fmpq]) -> list[Chain] | None:
        """Return the chains at these parameter values, or None if this is a special case, to be solved afresh."""
        if any(polynomial(*values) == 0 for polynomial in self.assumed):
            return None

        def fill(template: Template) -> Poly:
            return self.ring.from_dict({exponents: c(*values) for exponents, c in template.items()})

        found = [Chain(tuple((v, fill(t)) for v, t in steps), tuple(map(fill, rest))) for steps, rest in self.templates]
        if self.source is None:
            return found
        last = _reduced(fill(self.source[1]), found[0].steps)
        return [Chain((*found[0].steps, (self.source[0], last)), found[0].nonzero)]


def _reduced(polynomial: Poly, steps: Sequence[tuple[int, Poly]]) -> Poly:
    for v, step in steps:
        polynomial = pseudo_remainder(polynomial, step, v)[0]
    return polynomial


def prepare(equations: list[Poly], poles: list[Poly], alive: list[int], size: int, ring: Ring) -> Prepared | None:
    """Eliminate in a ring whose first `size` variables are states. Give up on a continuum or on swelling."""
    everything, parameters = range(ring.nvars()), ring_of(ring.nvars() - size)
    solver = Elimination(alive, everything, resultants=False)

    def split(polynomial: Poly) -> Template:
        groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for exponents, c in polynomial.terms():
            groups.setdefault(tuple(exponents[:size]), {})[tuple(exponents[size:])] = c
        return {key: parameters.from_dict(terms) for key, terms in groups.items()}

    source = None
    try:
        chains = list(solver.chains(equations, poles))
        if any(len(chain.steps) < len(alive) for chain in chains):
            return None
        if len(chains) == 1 and len(equations) == len(alive) > 0 and len(chains[0].steps[-1][1]) > MAX_TERMS:
            *steps, (v, _) = chains[0].steps
            left = [equation for equation in equations if _reduced(equation, steps)]
            if len(left) == 1 and all(step.degrees()[u] == 1 for u, step in steps):
                source, chains = (v, split(left[0])), [Chain(tuple(steps), chains[0].nonzero)]
    except TooLarge:
        return None
    templates = [
        ([(v, split(p)) for v, p in chain.steps], [split(p) for p in chain.nonzero if not evident_sign(p, everything)])
        for chain in chains
    ]
    return Prepared(ring_of(size), [c for p in solver.assumed for c in split(p).values()], templates, source)
