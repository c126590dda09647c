"""Every kind of claim. Most state obligations for the engine; a few are judged by a routine of their own."""

from __future__ import annotations

from collections.abc import Callable

from ecoepi.audit.findings import Finding, Verdict
from ecoepi.audit.kinds import (
    bifurcation,
    coordinates,
    existence,
    figures,
    linearisation,
    reproduction,
    scaling,
    stability,
)
from ecoepi.audit.statements import Obligation
from ecoepi.paper.records import Claim, Paper

KINDS = {
    "equilibrium": coordinates.EQUILIBRIUM,
    "relation": coordinates.RELATION,
    "existence": existence.EXISTENCE,
    "complete": existence.COMPLETE,
    "jacobian": linearisation.JACOBIAN,
    "characteristic": linearisation.CHARACTERISTIC,
    "eigenvalues": linearisation.EIGENVALUES,
    "stability": stability.STABILITY,
    "r0": reproduction.R0,
    "scaling": scaling.SCALING,
    "value": figures.VALUE,
}


def _judge_trajectory(paper: Paper, claim: Claim) -> Finding:
    from ecoepi.audit.kinds import trajectory  # SciPy is slow to import, and no other kind needs it

    return trajectory.judge(paper, claim)


ROUTINES: dict[str, Callable[[Paper, Claim], Finding]] = {
    "bifurcation": bifurcation.judge,
    "trajectory": _judge_trajectory,
    "illegible": lambda paper, claim: Finding(
        claim, Verdict.UNDECIDED, reason=f"Illegible in the source. {claim.note}".strip()
    ),
}


def routine(claim: Claim) -> Callable[[Paper, Claim], Finding] | None:
    return figures.judge_eigenvalues if claim.eigenvalues else ROUTINES.get(claim.kind)


def obligations(paper: Paper, claim: Claim) -> list[Obligation]:
    present = existence.presence(paper, claim) if claim.kind not in ("existence", "complete", "scaling") else []
    return [*present, *KINDS[claim.kind].obligations(paper, claim)]
