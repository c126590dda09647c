"""Audits as plain text, for a terminal or a log."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from ecoepi.audit.findings import Audit, Finding, Verdict
from ecoepi.errors import printable
from ecoepi.paper.records import Paper
from ecoepi.report import wording
from ecoepi.report.outline import Family, Outline, outline

_WIDTH = 100
_GLUE = "\0"  # a space at which no line breaks; `printable` leaves none in a user's text


def text_report(audits: Sequence[Audit], *, verbose: bool = False) -> str:
    blocks = [_table(wording.headline(audits))] if len(audits) > 1 else []
    blocks += [block for audit in audits for block in _paper(outline(audit), verbose)]
    return "\n\n".join(blocks) + "\n"


def _clean(text: str) -> str:
    return printable(" ".join(text.split()))


def _fill(text: str, head: str = "") -> str:
    lines = textwrap.wrap(text, _WIDTH - len(head), break_long_words=False, break_on_hyphens=False)
    return (head + ("\n" + " " * len(head)).join(lines)).replace(_GLUE, " ").rstrip()


def _row(label: str, *phrase: object, indent: int = 4) -> str:
    return _fill(_clean("".join(map(str, phrase))), " " * indent + label.ljust(11))


def _table(rows: list[list[str]]) -> str:
    rows = [list(map(_clean, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )


def _heading(title: str, rule: str = "-") -> str:
    text = _fill(_clean(title))
    return f"{text}\n{rule * max(map(len, text.splitlines()))}"


def _paper(plan: Outline, verbose: bool) -> Iterator[str]:
    paper = plan.audit.paper
    about = [wording.citation(paper), wording.RECONSTRUCTED * paper.reconstructed, paper.note * verbose]
    yield "\n".join(
        [
            _heading(f"{wording.label(paper)}: {paper.title}", "="),
            *(_fill(_clean(line)) for line in [*about, wording.counts(plan.audit)] if line),
        ]
    )
    if plan.conclusions:
        yield _heading("False conclusions")
        yield from (_finding(finding, paper) for finding in plan.conclusions)
    for family in plan.families:
        yield from _family(family, paper, verbose)
    shown = plan.holding if verbose else plan.caveats
    sections = {"Slips in formulas and figures": plan.slips, "Undecided": plan.undecided}
    for title, findings in (sections | {"Claims that hold" if verbose else "True, with a caveat": shown}).items():
        if findings:
            yield _heading(title)
            yield from (_finding(finding, paper) for finding in findings)
    if plan.holding and not verbose:
        count = len(plan.holding)
        yield f"{wording.plural(count, 'claim')} {'holds' if count == 1 else 'hold'}; --verbose shows every claim."


def _family(family: Family, paper: Paper, verbose: bool) -> Iterator[str]:
    explanation = family.explanation
    lines = [_heading(f"Likely cause: {wording.cause(explanation)}")]
    if explanation.kind != "parameter":
        rows = {"printed": explanation.printed, "instead": explanation.instead, "repair": explanation.edit}
        lines += [_row(label, text) for label, text in rows.items() if text]
    lines.append(_fill(f"{wording.effect(explanation)} {wording.AS_PRINTED}", "    "))
    if family.shared:
        lines.append(_row("see above", ", ".join(finding.claim.id for finding in family.shared)))
    yield "\n".join(lines)
    yield from (_finding(finding, paper) for finding in family.conclusions + family.slips * verbose)
    if family.slips and not verbose:
        yield "\n".join("\n".join([_title(finding), *_evidence(finding)]) for finding in family.slips)


def _title(finding: Finding) -> str:
    claim = finding.claim
    return _row(finding.verdict, claim.id, f" ({claim.where})" if claim.where else "", indent=2)


def _finding(finding: Finding, paper: Paper) -> str:
    lines = [_title(finding)]
    if phrase := wording.assertion(finding.claim):
        lines.append(_row("claim", *phrase))
    if finding.reason:
        lines.append(_row("caveat" if finding.verdict is Verdict.PROVED else "reason", finding.reason))
    for part in (wording.unfolded(difference, paper) for difference in finding.differences):
        lines += [_row("wrong in", part.label)] if part.label else []
        lines += [_row("printed", part.printed)] if part.printed else []
        lines.append(_row("correct", part.correct))
    if finding.entries and not finding.differences:
        lines.append(_row("entries", ", ".join(map(str, finding.entries))))
    if finding.correction and not finding.differences:
        lines.append(_row("correct", finding.correction))
    if finding.repair:
        lines.append(_row("repair", finding.repair))
    lines += _evidence(finding)
    if finding.verdict.outcome == "holds" and (basis := wording.basis(finding)):
        lines.append(_row("method", basis))
    if finding.claim.note and finding.claim.note not in finding.reason:
        lines.append(_row("note", finding.claim.note))
    return "\n".join(lines)


def _evidence(finding: Finding) -> Iterator[str]:
    if found := finding.counterexample:
        groups = [wording.assignments(values) for values in (found.parameters, found.state) if values]
        text = "; ".join(", ".join(_GLUE.join(map(_clean, (k, "=", v))) for k, v in group) for group in groups)
        if text:
            yield _fill(text, "    fails at   ")
        if sides := wording.outcome(found):
            yield _row("there", sides)
