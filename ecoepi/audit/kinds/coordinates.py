"""Claims about where an equilibrium is: `equilibrium` and `relation`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ecoepi.audit.closed_forms import closed_forms, positive, solve, substituted
from ecoepi.audit.describing import View
from ecoepi.audit.findings import Difference
from ecoepi.audit.kinds.kind import Kind, Proposal, Slot, another, fixed_items, rewriting
from ecoepi.audit.statements import Inconclusive, Obligation, all_of, defined, equation, obligation
from ecoepi.audit.writing import MAX_SHOWN, from_ratio, size, to_ratio
from ecoepi.paper.formula import FALSE, ZERO, Formula, compare, name
from ecoepi.paper.records import Claim, Paper
from ecoepi_core.equilibria import absent, face_equations
from ecoepi_core.polynomials import Ratio, coefficients


def _point_obligations(paper: Paper, claim: Claim) -> list[Obligation]:
    pairs = zip(paper.model.states, claim.point, strict=True)
    return [
        equation(paper, claim, x, name(state), f"{state} at {claim.at}", part=i) for i, (state, x) in enumerate(pairs)
    ]


def _point_slots(paper: Paper, claim: Claim, part: int) -> list[Slot]:
    return [Slot(paper.model.states[part], "point", part)]


def _point_proposals(paper: Paper, claim: Claim, part: int, view: View) -> Iterator[Proposal]:
    state, (slot,) = paper.model.states[part], _point_slots(paper, claim, part)
    yield from (rewriting(claim, slot, x) for x in _coordinates(paper, claim, state, claim.point[part]))
    for statement in _polynomials(paper, claim, state):
        check = another(claim, "relation", statement=statement)
        yield Proposal(str(statement), (check,), (Difference(f"{state} solves", claim.point[part], statement),))


def _coordinates(paper: Paper, claim: Claim, state: str, printed: Formula) -> list[Formula]:
    """Return formulas for a coordinate, first those that use the same other coordinates as the printed one."""
    model, face, fixed = paper.model, paper.equilibria[claim.at or ""], fixed_items(paper, claim)
    if state not in face:
        return [ZERO]
    index, used = model.states.index(state), paper.expand(printed).names & set(face)
    found = [point[index] for solution in closed_forms(paper, face, fixed) for point in solution.explicit or []]
    if len(used) == 1:
        found += [s.formulas[index] for s in solve(model, face, fixed, next(iter(used))).found if s.unknown != state]
    for polynomial in face_equations(model, face, model.fixing(dict(fixed), complete=False))[0]:
        if polynomial.degrees()[index] == 1:
            lead, rest = coefficients(polynomial, index)
            found.append(from_ratio(Ratio(-rest, lead), model.names, len(model.states)))
    found = [x for x in dict.fromkeys(found) if size(x) <= MAX_SHOWN]
    return sorted(found, key=lambda x: (x.names & set(face) != used, len(x.names & set(face) - used), size(x)))


def _polynomials(paper: Paper, claim: Claim, state: str) -> Iterator[Formula]:
    """Yield the polynomial that a coordinate solves, or failing that its own equation at rest."""
    model, face, fixed = paper.model, paper.equilibria[claim.at or ""], fixed_items(paper, claim)
    for solution in solve(model, face, fixed, state).found:
        if solution.unknown == state and sum(len(c.numerator) for c in solution.polynomial) <= MAX_SHOWN:
            yield solution.equation
    dead = {model.states[v]: ZERO for v in absent(model, face)}
    yield compare(paper.equations[state].substitute(dead), "==", 0)


STATEMENT = Slot("statement", "statement")


def _sides(paper: Paper, statement: Formula) -> tuple[Formula, Formula]:
    """Return an equation's subject, which is a bare state if it has one, and what is printed for it."""
    left, right = statement.args
    return (
        (right, left)
        if right.op == "name" and right.value in paper.model.states and left.op != "name"
        else (left, right)
    )


def _relation_obligations(paper: Paper, claim: Claim) -> list[Obligation]:
    statement = STATEMENT.read(claim)

    def describe(view: View) -> tuple[str, str, str]:
        if statement.op != "==":
            return (
                str(statement),
                "false",
                f"Here it would need {view.comparisons(statement, False) or 'the opposite'}.",
            )
        subject, printed = _sides(paper, statement)
        label = subject if subject.op == "name" else "the left side"
        return *view.pair(printed, subject), f"The printed value is not that of {label}."

    # An equation at an equilibrium is a formula for it, and like any formula claims nothing at its own poles.
    guard = defined(*statement.args) if statement.op == "==" and claim.at else all_of([])
    return [obligation(paper, claim, statement, describe, guard)]


def _simplified(paper: Paper, claim: Claim, formula: Formula) -> Iterator[Ratio]:
    """Yield a rational formula's value at the equilibrium, in parameters alone where that can be done."""
    model, fixed = paper.model, fixed_items(paper, claim)
    with contextlib.suppress(Inconclusive, ZeroDivisionError):
        ratio = to_ratio(paper.expand(formula), model.names).fix(model.fixing(dict(fixed), complete=False))
        for solution in closed_forms(paper, paper.equilibria[claim.at], fixed) if claim.at else ():
            if solution.unknown is None:
                yield substituted(ratio, dict(enumerate(solution.point)))
        yield ratio


def _relation_proposals(paper: Paper, claim: Claim, part: Any, view: View) -> Iterator[Proposal]:
    statement, model = STATEMENT.read(claim), paper.model
    if statement.op == "==":
        subject, printed = _sides(paper, statement)
        states = sorted(paper.expand(statement).names & set(model.states))
        if claim.at and subject.value in model.states:
            found = _coordinates(paper, claim, subject.value, printed)
            yield from (rewriting(claim, STATEMENT, compare(subject, "==", x)) for x in found)
        if claim.at and states and (printed is ZERO or subject.value in model.states):
            state = subject.value if subject.value in model.states else states[0]
            if len(states) == 1 or subject.op == "name":
                yield from (rewriting(claim, STATEMENT, x) for x in _polynomials(paper, claim, state))
        for ratio in _simplified(paper, claim, subject):
            yield rewriting(claim, STATEMENT, compare(subject, "==", from_ratio(ratio, model.names, len(model.states))))
        return
    conditions = []
    for atom in statement.args if statement.op == "and" else [statement]:
        if atom.op in ("<", "<=", ">", ">="):
            gap = atom.args[0] - atom.args[1] if ">" in atom.op else atom.args[1] - atom.args[0]
            conditions.append(next((positive(ratio, model) for ratio in _simplified(paper, claim, gap)), atom))
    if conditions and FALSE not in conditions:
        needed = all_of(dict.fromkeys(conditions))
        check = replace(claim, given=all_of([claim.given, needed]))
        yield Proposal(
            f"it holds if {needed}",
            (check,),
            (Difference("it holds if", claim.given if claim.given.args else None, needed),),
        )
    yield rewriting(claim, STATEMENT, Formula("not", [statement]))


EQUILIBRIUM = Kind(_point_obligations, _point_proposals, _point_slots)
RELATION = Kind(_relation_obligations, _relation_proposals, lambda paper, claim, part: [STATEMENT])
