"""Whole audits: every claim of some papers, then the search for explanations, on one process or several."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import joblib

from ecoepi.audit.causes import definitions, equations, parameters
from ecoepi.audit.causes.evidence import Evidence
from ecoepi.audit.findings import Audit, Explanation, Finding
from ecoepi.audit.judging import Judge
from ecoepi.audit.mending import mend
from ecoepi.paper.records import Claim, Paper

# Claims in one piece of work. They share their samples, but no verdict depends on which claims go together.
BATCH = 12
SEARCHES = (equations.explain, definitions.explain, parameters.explain)


def _finding(judge: Judge, claim: Claim) -> Finding:
    finding, faults = judge.examine(claim)
    return mend(judge, finding, faults) if faults else finding


def judge(paper: Paper, claim: Claim, *, seed: int = 0, examples: int = 100) -> Finding:
    """Judge one claim, with a correction and a repair if it is refuted."""
    return _finding(Judge(paper, seed, examples), claim)


def _judge_batch(paper: Paper, claims: Sequence[Claim], seed: int, examples: int) -> list[Finding]:
    shared = Judge(paper, seed, examples)
    return [_finding(shared, claim) for claim in claims]


def _search(
    search: Callable[[Evidence], list[Explanation]], paper: Paper, findings: list[Finding], seed: int
) -> list[Explanation]:
    return search(Evidence(Judge(paper, seed, 0), findings))


def audit_papers(
    papers: Sequence[Paper],
    *,
    seed: int = 0,
    examples: int = 100,
    jobs: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
) -> list[Audit]:
    """Audit papers. The result does not depend on `jobs`; None uses every core where the work is worth it."""
    claims = sum(len(paper.claims) for paper in papers)
    workers = jobs or max(1, min(joblib.cpu_count(), claims // (4 * BATCH)))
    total, done = claims + len(SEARCHES) * len(papers), 0

    def run(tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        nonlocal done
        calls = (joblib.delayed(function)(*arguments) for function, *arguments in tasks)
        for result in joblib.Parallel(workers, return_as="generator", batch_size=1)(calls):
            done += len(result) if result and isinstance(result[0], Finding) else 1
            if progress:
                progress(done, total)
            yield result

    batches = [(paper, paper.claims[i : i + BATCH]) for paper in papers for i in range(0, len(paper.claims), BATCH)]
    judged = itertools.chain(*run((_judge_batch, _slim(paper), batch, seed, examples) for paper, batch in batches))
    findings = [list(itertools.islice(judged, len(paper.claims))) for paper in papers]
    searches = run(
        (_search, search, paper, found, seed)
        for paper, found in zip(papers, findings, strict=True)
        for search in SEARCHES
    )
    results = iter(list(searches))
    return [
        Audit(paper, tuple(found), _distinct(itertools.chain(*itertools.islice(results, len(SEARCHES)))), seed)
        for paper, found in zip(papers, findings, strict=True)
    ]


def _slim(paper: Paper) -> Paper:
    """Leave out the claims that no other depends on, so that a batch's cost does not grow with the file."""
    return replace(paper, claims=tuple(claim for claim in paper.claims if claim.kind == "bifurcation"))


def _distinct(explanations: Iterable[Explanation]) -> tuple[Explanation, ...]:
    """Keep the widest explanations, and drop any that explains nothing more."""
    kept: list[Explanation] = []
    for explanation in sorted(explanations, key=lambda explanation: -len(explanation.explains)):
        if not set(explanation.explains) <= {claim for other in kept for claim in other.explains}:
            kept.append(explanation)
    return tuple(kept)
