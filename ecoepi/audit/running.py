"""Whole audits: every claim of some papers, then the search for explanations, on one process or several."""

from __future__ import annotations

import contextlib
import gc
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import joblib

from ecoepi.audit.causes import definitions, equations, parameters
from ecoepi.audit.causes.evidence import Evidence
from ecoepi.audit.findings import Audit, Explanation, Finding, Verdict
from ecoepi.audit.judging import Judge
from ecoepi.audit.mending import mend
from ecoepi.paper.records import Claim, Paper
from ecoepi_core.polynomials import TooLarge

# Claims in one piece of work. They share their samples, but no verdict depends on which claims go together.
BATCH = 12
# In order of preference: the smaller misprint first.
SEARCHES = (definitions.explain, parameters.explain, equations.explain)
OUR_FAULT = "ecoepi itself failed on this claim ({}); please report it."


def _finding(judge: Judge, claim: Claim) -> Finding:
    """Whatever goes wrong with one claim, the others are still judged, and a verdict already reached stands."""
    finding = None
    try:
        finding, faults = judge.examine(claim)
        return mend(judge, finding, faults) if faults else finding
    except Exception as error:
        return finding or Finding(claim, Verdict.UNDECIDED, reason=OUR_FAULT.format(f"{type(error).__name__}: {error}"))


def judge(paper: Paper, claim: Claim, *, seed: int = 0, examples: int = 100) -> Finding:
    """Judge one claim, with a correction and a repair if it is refuted."""
    return _finding(Judge(paper, seed, examples), claim)


@contextlib.contextmanager
def _collecting_rarely() -> Iterator[None]:
    """The searches make millions of small objects and few cycles, so the collector's usual pace is mostly waste."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_collecting_rarely()
def _judge_batch(paper: Paper, claims: Sequence[Claim], seed: int, examples: int) -> list[Finding]:
    shared = Judge(paper, seed, examples)
    return [_finding(shared, claim) for claim in claims]


@_collecting_rarely()
def _explanations(paper: Paper, findings: list[Finding], seed: int) -> tuple[Explanation, ...]:
    evidence = Evidence(Judge(paper, seed, 0), findings)
    found: list[Explanation] = []
    for search in SEARCHES:
        if all(len(explanation.explains) < len(evidence.refuted) for explanation in found):
            with contextlib.suppress(TooLarge):
                found += search(evidence)
    kept: list[Explanation] = []
    for explanation in sorted(found, key=lambda explanation: -len(explanation.explains)):
        if not set(explanation.explains) <= {claim for wider in kept for claim in wider.explains}:
            kept.append(explanation)
    return tuple(kept)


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
    total, done = claims + len(papers), 0

    def run(tasks: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        nonlocal done
        calls = (joblib.delayed(function)(*arguments) for function, *arguments in tasks)
        for result in joblib.Parallel(workers, return_as="generator", batch_size=1)(calls):
            done += len(result) if isinstance(result, list) else 1
            if progress:
                progress(done, total)
            yield result

    batches = [(paper, paper.claims[i : i + BATCH]) for paper in papers for i in range(0, len(paper.claims), BATCH)]
    judged = itertools.chain(*run((_judge_batch, _slim(paper), batch, seed, examples) for paper, batch in batches))
    findings = [list(itertools.islice(judged, len(paper.claims))) for paper in papers]
    pairs = list(zip(papers, findings, strict=True))
    causes = list(run((_explanations, paper, found, seed) for paper, found in pairs))
    return [Audit(paper, tuple(found), cause, seed) for (paper, found), cause in zip(pairs, causes, strict=True)]


def _slim(paper: Paper) -> Paper:
    """Leave out the claims that no other depends on, so that a batch's cost does not grow with the file."""
    return replace(paper, claims=tuple(claim for claim in paper.claims if claim.kind == "bifurcation"))
