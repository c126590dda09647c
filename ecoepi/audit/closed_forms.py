"""What the papers derive by hand: formulas for an equilibrium, and conditions for it to exist and to be stable.

These hold for generic parameters. Before the audit shows one as a correction, it judges it like any claim.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from flint import fmpq

from ecoepi.audit.statements import all_of, any_of
from ecoepi.audit.writing import from_ratio, inequality, roots, written
from ecoepi.paper.formula import FALSE, TRUE, ZERO, Formula, compare, name
from ecoepi.paper.records import Paper
from ecoepi_core.elimination import Chain, Elimination
from ecoepi_core.equilibria import Face, absent, face_equations
from ecoepi_core.model import System
from ecoepi_core.numbers import TooLarge
from ecoepi_core.polynomials import Poly, Ratio, coefficients, evident_sign
from ecoepi_core.stability import blocks, characteristic_polynomial, hurwitz_determinant

MAX_BLOCK = 6
MAX_FACTORING = 600_000  # a thousand terms in 24 variables: more than anyone would read

Fixed = tuple[tuple[str, fmpq], ...]


@dataclass(frozen=True)
class Solution:
    """A family of equilibria. If `unknown` is set, that state is a root of `polynomial`, and `point` may use it."""

    system: System
    point: tuple[Ratio, ...]
    unknown: str | None = None
    polynomial: tuple[Ratio, ...] = ()

    def write(self, ratio: Ratio) -> Formula:
        return written(self.system, ratio)

    @functools.cached_property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(map(self.write, self.point))

    @functools.cached_property
    def equation(self) -> Formula:
        """What `unknown` solves; true if there is none."""
        if self.unknown is None:
            return TRUE
        return compare(polynomial_in(name(self.unknown), [self.write(c) for c in self.polynomial]), "==", 0)

    @functools.cached_property
    def explicit(self) -> list[tuple[Formula, ...]] | None:
        """The points in parameters alone, or None above degree 2."""
        if self.unknown is None:
            return [self.formulas]
        if len(self.polynomial) > 3:
            return None
        found = roots(self.polynomial, self.write)
        return [tuple(x.substitute({self.unknown: root}) for x in self.formulas) for root in found]


@dataclass(frozen=True)
class Solutions:
    """All of a face's equilibria, wherever none of `assumed` vanishes. Not `complete` if some have no such form."""

    found: tuple[Solution, ...]
    assumed: tuple[Poly, ...]
    complete: bool


def polynomial_in(variable: Formula, terms: Sequence[Formula]) -> Formula:
    degree = len(terms) - 1
    return sum((c * variable ** (degree - k) if k < degree else c for k, c in enumerate(terms)), ZERO)


def back_substitute(chain: Chain, values: dict[int, Ratio]) -> list[Poly]:
    """Update `values` by the linear steps of a chain, and return the polynomials of the others."""
    for v, step in reversed(chain.steps):
        if step.degrees()[v] == 1:
            lead, rest = coefficients(step, v)
            values[v] = substituted(Ratio(-rest, lead), values)
    return [step for v, step in chain.steps if step.degrees()[v] > 1]


def substituted(ratio: Ratio, values: Mapping[int, Ratio]) -> Ratio:
    """Put rational functions for variables; those of `values` that stand for themselves may be left out."""

    def visit(polynomial: Poly) -> Ratio:
        if polynomial.is_constant():
            return Ratio(polynomial)
        degrees = polynomial.degrees()
        v = next((v for v in values if degrees[v] > 0), None)
        if v is None:
            return Ratio(polynomial)
        return functools.reduce(lambda total, c: total * values[v] + c, map(visit, coefficients(polynomial, v)))

    return visit(ratio.numerator) / visit(ratio.denominator)


@functools.lru_cache(maxsize=256)
def solve(system: System, face: Face, fixed: Fixed = (), last: str | None = None) -> Solutions:
    """Solve a face for generic parameters. `last` asks for that state's own polynomial."""
    zeros = absent(system, face)
    alive = [v for v in range(len(system.states)) if v not in zeros]
    solver = Elimination(
        alive,
        range(len(system.names)),
        resultants=False,
        max_factoring=MAX_FACTORING,
        last=system.names.index(last) if last else None,
    )
    found, complete = [], True
    try:
        for chain in solver.chains(*face_equations(system, face, system.fixing(dict(fixed), complete=False))):
            values = {v: Ratio(system.ring.constant(0)) for v in zeros}
            rest = back_substitute(chain, values)
            if len(chain.steps) < len(alive) or rest not in ([], [step for _, step in chain.steps[-1:]]):
                complete = False
                continue
            point = tuple(values.get(v, Ratio(system.ring.gen(v))) for v in range(len(system.states)))
            v = chain.steps[-1][0] if rest else None
            polynomial = () if v is None else tuple(map(Ratio, coefficients(rest[0].factor()[1][0][0], v)))
            found.append(Solution(system, point, None if v is None else system.names[v], polynomial))
    except TooLarge:
        complete = False
    return Solutions(tuple(found), tuple(solver.assumed), complete)


def closed_forms(paper: Paper, face: Face, fixed: Fixed = ()) -> tuple[Solution, ...]:
    """Return the families of a face's equilibria, leaving out those that plainly cannot be positive."""
    solutions = solve(paper.model, face, fixed).found
    return tuple(
        s for s in solutions if all(positive(s.point[i], paper.model) is not FALSE for i in _alive(paper, face))
    )


def _alive(paper: Paper, face: Face) -> list[int]:
    return [paper.model.states.index(state) for state in face]


def positive(ratio: Ratio, system: System) -> Formula:
    """Write `ratio > 0`, without the factors whose sign is plain when all variables are positive."""
    if ratio == 0:
        return FALSE
    everything, size = range(len(system.names)), len(system.states)
    (top, above), (bottom, below) = ratio.numerator.factor(), ratio.denominator.factor()
    sign, doubtful = 1 if top / bottom > 0 else -1, []
    for factor, power in [*above, *below]:
        if evident := evident_sign(factor, everything):
            sign *= evident ** int(power)
        else:
            doubtful.append((factor, power))
    squares = [inequality(factor, "!=", system.names, size) for factor, power in doubtful if power % 2 == 0]
    odd = [factor for factor, power in doubtful if power % 2]
    if not odd:
        return all_of(squares) if sign > 0 else FALSE
    if len(odd) == 1:
        return all_of([inequality(odd[0] * sign, ">", system.names, size), *squares])
    product = functools.reduce(lambda total, factor: total * factor, odd) * sign
    return all_of([compare(from_ratio(Ratio(product), system.names, size), ">", 0), *squares])


def _all(conditions: Sequence[Formula]) -> Formula:
    return FALSE if FALSE in conditions else all_of(dict.fromkeys(conditions))


def existence_condition(paper: Paper, face: Face, fixed: Fixed = ()) -> Formula | None:
    """Return the condition on the parameters for the face to have an equilibrium; None above degree 2."""
    if not solve(paper.model, face, fixed).complete:
        return None
    ways = []
    for solution in closed_forms(paper, face, fixed):
        if solution.explicit is None:
            return None
        rooted = [i for i in _alive(paper, face) if solution.unknown in solution.formulas[i].names]
        plain = [positive(solution.point[i], paper.model) for i in _alive(paper, face) if i not in rooted]
        ways += [_all([*plain, *(compare(point[i], ">", 0) for i in rooted)]) for point in solution.explicit]
    return any_of(ways)


def invasion_conditions(paper: Paper, face: Face, fixed: Fixed = ()) -> Iterator[Formula]:
    """Yield, for each living state, the condition for it to grow when rare at the equilibrium of the others.

    One of these is often the condition for the face's own equilibrium, and far shorter than its roots. It is a guess.
    """
    for i in _alive(paper, face):
        others = tuple(state for state in face if state != paper.model.states[i])
        solutions = closed_forms(paper, others, fixed)
        if len(solutions) == 1 and solutions[0].unknown is None:
            with contextlib.suppress(ZeroDivisionError):
                growth = jacobian_at(paper, others, fixed)[i][i]
                quantities = [*(solutions[0].point[k] for k in _alive(paper, others)), growth]
                if (condition := _all([positive(quantity, paper.model) for quantity in quantities])).args:
                    yield condition


def jacobian_at(paper: Paper, face: Face | None, fixed: Fixed = (), *, solved: bool = True) -> list[list[Ratio]]:
    """Return the Jacobian on a face: in parameters alone if `solved` and it has one rational equilibrium.

    Otherwise living states stand for the equilibrium's coordinates, and its equations simplify the diagonal.
    """
    system = paper.model
    known = system.fixing(dict(fixed), complete=False) | (absent(system, face) if face is not None else {})
    matrix = [[slope.fix(known) for slope in row] for row in system.slopes]
    if face is None:
        return matrix
    solutions = closed_forms(paper, face, fixed) if solved else ()
    if len(solutions) == 1 and solutions[0].unknown is None:
        return [[substituted(entry, dict(enumerate(solutions[0].point))) for entry in row] for row in matrix]
    for i in _alive(paper, face):
        reduced = matrix[i][i] - system.rates[i].fix(known) / Ratio(system.ring.gen(i))
        matrix[i][i] = min(matrix[i][i], reduced, key=lambda entry: len(entry.numerator))
    return matrix


def block_polynomials(matrix: Sequence[Sequence[Ratio]]) -> list[list[Ratio]]:
    """Return the characteristic polynomial of each diagonal block."""
    one = matrix[0][0] * 0 + 1
    for block in blocks(matrix):
        if (
            len(block) > MAX_BLOCK
            and sum(not matrix[i][j].numerator.is_constant() for i in block for j in block) > MAX_BLOCK
        ):
            raise TooLarge("too many states interact for a characteristic polynomial in symbols")
    return [
        [one * c for c in characteristic_polynomial([[matrix[i][j] for j in b] for i in b])] for b in blocks(matrix)
    ]


def hurwitz_quantities(polynomial: Sequence[Ratio]) -> list[Ratio]:
    """Return what must all be positive for a monic polynomial to be stable (Lienard and Chipart's short list)."""
    degree = len(polynomial) - 1
    return [*polynomial[degree:0:-2], *(hurwitz_determinant(polynomial, k) for k in range(degree - 1, 0, -2))]


def stability_conditions(paper: Paper, face: Face, fixed: Fixed = (), *, solved: bool = True) -> list[Formula]:
    """Return conditions that, where the equilibrium exists, together say that all eigenvalues are left of the axis."""
    polynomials = block_polynomials(jacobian_at(paper, face, fixed, solved=solved))
    conditions = [positive(quantity, paper.model) for p in polynomials for quantity in hurwitz_quantities(p)]
    exists = existence_condition(paper, face, fixed) or TRUE
    known = [TRUE, *(exists.args if exists.op == "and" else [exists])]
    return [FALSE] if FALSE in conditions else [c for c in dict.fromkeys(conditions) if c not in known]
