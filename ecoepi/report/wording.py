"""What the reports say, in phrases of words and formulas that each format sets in its own way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from ecoepi.audit.findings import Audit, Counterexample, Difference, Explanation, Finding, Verdict
from ecoepi.errors import InputError
from ecoepi.paper.formula import TRUE, Formula, compare, name
from ecoepi.paper.parser import parse_condition, parse_formula
from ecoepi.paper.records import Claim, Paper
from ecoepi.report.outline import share_proved, tally

Phrase = Sequence[str | Formula]

RECONSTRUCTED = (
    "Reconstructed model: the equations are inferred from the source's prose, so a refutation may be a fault of the "
    "reconstruction and not of the paper."
)
AS_PRINTED = "The verdicts stay those of the paper as printed."
MEANINGS = {
    Verdict.PROVED: "true for all admissible parameters, or exactly at the paper's values",
    Verdict.SUPPORTED: "no counterexample among the samples, or a numerical check agreed",
    Verdict.REFUTED: "false at the counterexample shown",
    Verdict.UNDECIDED: "not settled, for the reason given",
}
_CLASSES = {"saddle": "a saddle", "spiral": "a stable spiral"}
_DIRECTIONS = {"if": " if ", "only_if": " only if ", "iff": " if and only if "}


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def label(paper: Paper) -> str:
    return f"{paper.name} (reconstructed)" if paper.reconstructed else paper.name


def citation(paper: Paper) -> str:
    parts = [", ".join(paper.authors), str(paper.year or ""), paper.source, paper.doi and f"doi:{paper.doi}"]
    return "; ".join(filter(None, parts))


def equilibria(paper: Paper) -> str:
    return ", ".join(f"{title} ({', '.join(living) or 'none'})" for title, living in paper.equilibria.items())


def counts(audit: Audit) -> str:
    if not audit.findings:
        return "The file has no claims."
    parts = [f"{count} {verdict}" for verdict, count in tally(audit.findings).items()]
    return f"{plural(len(audit.findings), 'claim')}: {', '.join(parts)}."


def headline(audits: Sequence[Audit]) -> list[list[str]]:
    """A table of counts: its head, a row a paper, and the total if there are several."""
    groups = [(label(audit.paper), audit.findings) for audit in audits]
    if len(audits) > 1:
        groups.append(("all", tuple(finding for audit in audits for finding in audit.findings)))
    rows = [[title, str(len(found)), *map(str, tally(found).values()), share_proved(found)] for title, found in groups]
    return [["paper", "claims", *Verdict, "true claims proved"], *rows]


def number(value: Fraction) -> str:
    """Write an exact number as a decimal where that is as short as a fraction or nearly, as papers do."""
    short = f"{float(value):.12g}" if abs(value) < 10**12 else str(value)
    return short if Fraction(short) == value and "e" not in short and len(short) <= len(str(value)) else str(value)


def _listed(items: Iterable[str | Formula]) -> Phrase:
    return [part for item in items for part in (", ", item)][1:]


def assertion(claim: Claim) -> Phrase:
    """Say what a claim asserts."""
    condition: Phrase = [_DIRECTIONS[claim.direction], claim.condition] if claim.direction and claim.condition else []
    given: Phrase = [] if claim.given is TRUE else [", given ", claim.given]
    return [*_gist(claim), *condition, *given, f" (case {claim.case})" if claim.case else ""]


def _gist(claim: Claim) -> Phrase:
    at = f" at {claim.at}" if claim.at else ""
    figures = ", ".join(figure.text for figure in claim.figures)
    match claim.kind:
        case "equilibrium":
            return [f"{claim.at} is (", *_listed(claim.point), ")"]
        case "relation":
            return [claim.statement or "", at]
        case "existence" if claim.count is not None:
            return [f"the number of equilibria {claim.at} is {claim.count}"]
        case "existence":
            return [f"{claim.at} exists" if claim.direction or claim.case else f"{claim.at} always exists"]
        case "complete":
            return [f"there are no equilibria but {', '.join(claim.equilibria)}"]
        case "jacobian" if len(claim.entries) == 1:
            return [
                part
                for entry, value in claim.entries.items()
                for part in (f"entry {entry} of the Jacobian{at} is ", value)
            ]
        case "jacobian":
            return [f"the Jacobian{at} is the printed matrix"]
        case "characteristic":
            return [f"the characteristic polynomial{at} has the factor ", claim.polynomial or ""]
        case "eigenvalues":
            return [f"{claim.at} has the eigenvalue{'s' if len(claim.values) > 1 else ''} ", *_listed(claim.values)]
        case "stability":
            return [f"{claim.at} is {_CLASSES.get(claim.stability or '', claim.stability)}"]
        case "r0":
            return [f"the reproduction number{at} is ", claim.formula or ""]
        case "scaling":
            return ["the change of variables turns the original system into this model"]
        case "value" if claim.eigenvalues:
            pairs = (f"{re.text} + {im.text}i" if im.value else re.text for re, im in claim.eigenvalues)
            return [f"{claim.at} has the eigenvalues {', '.join(pairs).replace('+ -', '- ')}"]
        case "value":
            return [claim.formula, f"{at} is {figures}"] if claim.formula else [f"{claim.at} is ({figures})"]
        case "bifurcation":
            sort = "Hopf" if claim.type == "hopf" else claim.type
            return [f"{claim.at} has a {sort} bifurcation at ", name(claim.parameter or ""), f" = {figures}"]
        case "trajectory":
            subject = f"{claim.state} on the solution" if claim.state else "the solution"
            by = "" if claim.by is None else f" by time {number(claim.by)}"
            return [f"{subject} from ({', '.join(map(number, claim.start))}) {claim.motion} {claim.target}{by}"]
    return []


def assignments(values: Mapping[str, Fraction] | Mapping[str, str]) -> list[tuple[str, str]]:
    return [(key, value if isinstance(value, str) else number(value)) for key, value in values.items()]


def outcome(counterexample: Counterexample) -> str:
    """The two sides of the disagreement."""
    sides = {"printed": counterexample.printed, "actual": counterexample.actual}
    return "; ".join(f"{side}: {text}" for side, text in sides.items() if text)


def basis(finding: Finding) -> str:
    """How a verdict was reached."""
    return ", ".join(filter(None, [finding.method, plural(finding.samples, "sample") if finding.samples else ""]))


def as_formula(text: str, paper: Paper, claim: Claim | None = None) -> str | Formula:
    """Return a formula or condition in the paper's symbols as a tree, and any other text as it is."""
    known = {*paper.model.names, *paper.definitions, *([claim.variable] if claim else [])}
    for parse in (parse_formula, parse_condition):
        with suppress(InputError):
            if (formula := parse(text)).names <= known:
                return formula
    return text


def unfolded(difference: Difference, paper: Paper) -> Difference:
    """Put in the meaning of a printed formula that is only an abbreviation, so that there is something to compare."""
    printed = difference.printed
    if printed is None or printed.op != "name" or printed.value not in paper.definitions:
        return difference
    title = f"{difference.label}, {printed.value}" if difference.label else printed.value
    return Difference(title, paper.definitions[printed.value], difference.correct)


def abbreviations(findings: Iterable[Finding], paper: Paper) -> list[Formula]:
    """Return, as equations, the definitions that a reader of these findings needs."""
    needed: set[str] = set()
    for finding in findings:
        needed.update(*(part.names for part in assertion(finding.claim) if isinstance(part, Formula)))
        needed.update(*(part.correct.names | (part.printed or TRUE).names for part in finding.differences))
    return [compare(name(word), "==", meaning) for word, meaning in definitions_for(needed, paper).items()]


def definitions_for(names: Iterable[str], paper: Paper) -> dict[str, Formula]:
    """Return the definitions of these names and of the names in those, each after the ones that it uses."""
    needed = set(names)
    for word, meaning in reversed(list(paper.definitions.items())):
        if word in needed:
            needed |= meaning.names
    return {word: meaning for word, meaning in paper.definitions.items() if word in needed}


def cause(explanation: Explanation) -> str:
    """Name a likely cause in a line."""
    match explanation.kind:
        case "definition":
            return f"a misprint in the definition of {explanation.name}"
        case "equation":
            return f"the analysis used a different equation for {explanation.name}"
    return f"the figures were computed with {explanation.name} = {explanation.instead}, not {explanation.printed}"


def effect(explanation: Explanation) -> str:
    return f"This one change makes {plural(len(explanation.explains), 'refuted claim')} true and breaks none that held."


def missed_expectations(audits: Sequence[Audit]) -> list[str]:
    """A line for each claim that does not meet its `expect`."""
    return [
        f"{label(audit.paper)}: claim {finding.claim.id} is {finding.verdict}, but expect is {finding.claim.expect}"
        for audit in audits
        for finding in audit.unexpected
    ]
