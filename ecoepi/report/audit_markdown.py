"""Audits as Markdown with LaTeX between dollar signs, to paste into a review."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ecoepi.audit.findings import Audit, Finding, Verdict
from ecoepi.errors import printable
from ecoepi.paper.formula import Formula
from ecoepi.paper.records import Paper
from ecoepi.report import wording
from ecoepi.report.outline import Family, Outline, outline
from ecoepi.report.typeset import latex

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def markdown_report(audits: Sequence[Audit], *, verbose: bool = False) -> str:
    blocks = [table(wording.headline(audits))] if len(audits) > 1 else []
    for audit in audits:
        blocks += [*opening(audit), *findings(outline(audit), verbose=verbose)]
    return "\n\n".join(blocks) + "\n"


def escape(text: str) -> str:
    """Make a user's text one line that Markdown shows as it is."""
    line = re.sub(r"[\\`*_\[\]|$#~]", r"\\\g<0>", printable(re.sub(r"\s+", " ", text)))
    return re.sub("[&<>]", lambda match: _ENTITIES[match[0]], line)


def _paragraph(text: str) -> str:
    """As `escape`, for text at the start of a line, where it could open a list or draw a rule."""
    return re.sub(r"^(\d*)([-+=]|[.)](?= |$))", r"\1\\\2", escape(text).strip())


def phrase(*parts: str | Formula, against: str | Formula | None = None) -> str:
    other = against if isinstance(against, Formula) else None
    return "".join(escape(part) if isinstance(part, str) else f"${latex(part, against=other)}$" for part in parts)


def table(rows: list[list[str]]) -> str:
    head, *body = ([escape(cell) for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---", *["--:"] * (len(head) - 1)], *body])


def opening(audit: Audit) -> Iterator[str]:
    paper = audit.paper
    yield f"# {escape(wording.label(paper))}: {escape(paper.title)}"
    if citation := wording.citation(paper):
        yield _paragraph(citation)
    if paper.reconstructed:
        yield f"**{wording.RECONSTRUCTED}**"
    if paper.note:
        yield _paragraph(paper.note)
    yield wording.counts(audit)


def findings(plan: Outline, *, verbose: bool = False) -> Iterator[str]:
    paper = plan.audit.paper
    yield from _section("False conclusions", plan.conclusions, paper)
    for family in plan.families:
        yield from _family(family, paper)
    yield from _section("Slips in formulas and figures", plan.slips, paper)
    yield from _section("Undecided", plan.undecided, paper)
    if verbose:
        yield from _section("Claims that hold", plan.holding, paper)
    else:
        yield from _section("True, with a caveat", plan.caveats, paper)


def _section(title: str, members: list[Finding], paper: Paper) -> Iterator[str]:
    if members:
        yield f"## {title}"
        yield "\n".join(line for finding in members for line in _finding(finding, paper))


def _family(family: Family, paper: Paper) -> Iterator[str]:
    explanation = family.explanation
    yield f"## Likely cause: {escape(wording.cause(explanation))}"
    if explanation.kind != "parameter":
        printed, instead = (wording.as_formula(text, paper) for text in (explanation.printed, explanation.instead))
        lines = [f"- Printed: {phrase(printed, against=instead)}", f"- Instead: {phrase(instead, against=printed)}"]
        yield "\n".join(lines + [f"- Repair: {escape(explanation.edit)}"] * bool(explanation.edit))
    shared = ", ".join(escape(finding.claim.id) for finding in family.shared)
    yield f"{wording.effect(explanation)} {wording.AS_PRINTED}" + (f" See above for {shared}." if shared else "")
    if members := family.conclusions + family.slips:
        yield "\n".join(line for finding in members for line in _finding(finding, paper))


def _finding(finding: Finding, paper: Paper) -> Iterator[str]:
    claim = finding.claim
    where = f" ({escape(claim.where)})" if claim.where else ""
    yield f"- **{escape(claim.id).strip()}**{where}: {finding.verdict}"
    yield from (f"  - {label}: {text}" for label, text in _remarks(finding, paper) if text)


def _remarks(finding: Finding, paper: Paper) -> Iterator[tuple[str, str]]:
    claim = finding.claim
    yield "Claim", phrase(*wording.assertion(claim))
    yield "Caveat" if finding.verdict is Verdict.PROVED else "Reason", escape(finding.reason)
    for part in (wording.unfolded(difference, paper) for difference in finding.differences):
        which = f" ({escape(part.label)})" if part.label else ""
        yield f"Printed{which}", phrase(part.printed or "", against=part.correct)
        yield f"Correct{which}", phrase(part.correct, against=part.printed)
    if not finding.differences:
        yield "Wrong entries", ", ".join(map(str, finding.entries))
        yield "Correct", finding.correction and phrase(wording.as_formula(finding.correction, paper, claim))
    yield "Repair", escape(finding.repair)
    if found := finding.counterexample:
        groups = [wording.assignments(values) for values in (found.parameters, found.state) if values]
        yield "Fails at", escape("; ".join(", ".join(map(" = ".join, group)) for group in groups))
        yield "There", escape(wording.outcome(found))
    elif finding.verdict.outcome == "holds":
        yield "Method", escape(wording.basis(finding))
    yield "Note", "" if claim.note in finding.reason else escape(claim.note)
