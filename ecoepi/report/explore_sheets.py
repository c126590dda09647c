"""What a reader is shown of a model, an analysis, a simulation, a sweep or a stability map."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from ecoepi.explore.analysis import Analysis, Steady
from ecoepi.explore.branches import Sweep
from ecoepi.explore.regions import StabilityMap
from ecoepi.explore.settings import cautions
from ecoepi.explore.simulation import Simulation
from ecoepi.explore.symbolic import Family, SymbolicAnalysis
from ecoepi.paper.formula import FALSE, TRUE, Formula, name
from ecoepi.paper.records import Paper
from ecoepi.report import wording
from ecoepi.report.sheets import Heading, Line, Part, Sheet, Table

# Characters. A longer formula is left to the JSON.
LONGEST = 900
_TOO_LONG = "(too long to show; it is in the JSON)"


def _point(point: Iterable[float]) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})"


def _number(value: Fraction) -> str:
    decimal = f"{float(value):.12g}"
    return decimal if Fraction(decimal) == value else str(value)


def _values(params: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{word} = {_number(value)}" for word, value in params.items())


def _opening(paper: Paper, about: str, params: Mapping[str, Fraction], notes: Sequence[str]) -> Sheet:
    lines = [f"At {_values(params)}."] * bool(params) + [f"Points are ({', '.join(paper.model.states)}).", *notes]
    return [Heading(f"{paper.name}: {about}"), *(Line("", [line]) for line in lines)]


def _equations(paper: Paper) -> Iterator[Line]:
    for n, (state, rate) in enumerate(paper.equations.items()):
        yield Line("equations" if n == 0 else " ", [name(state), "' = ", rate])
    if paper.assume is not TRUE:
        yield Line("assuming", [paper.assume])


def model_sheet(paper: Paper) -> Sheet:
    facts = {
        "parameters": ", ".join(paper.model.parameters),
        "equilibria": wording.equilibria(paper),
        "cases": ", ".join(paper.cases),
        "claims": str(len(paper.claims)),
    }
    return [
        Heading(f"{paper.name}: {paper.title}"),
        *(Line("", [note]) for note in cautions(paper)),
        *_equations(paper),
        *(Line(label, [text]) for label, text in facts.items() if text),
    ]


def analysis_sheet(analysis: Analysis) -> Sheet:
    count = len(analysis.equilibria)
    about = "no equilibrium" if not count else "1 equilibrium" if count == 1 else f"{count} equilibria"
    about = "infinitely many equilibria" if any(e.continuum for e in analysis.equilibria) else about
    absent = [f"Not there at these values: {', '.join(analysis.absent)}."] * bool(analysis.absent)
    rows = [[e.name, _point(e.point), e.stability + ", on a continuum" * e.continuum] for e in analysis.equilibria]
    return [
        *_opening(analysis.paper, about, analysis.parameters, [*analysis.notes, *absent]),
        *[Table([["name", "point", "class"], *rows])] * bool(rows),
        *(block for steady in analysis.equilibria for block in _steady(steady)),
    ]


def _steady(steady: Steady) -> Iterator[Heading | Line | Table]:
    yield Heading(f"{steady.name} = {_point(steady.point)}: {steady.stability}")
    if steady.continuum:
        yield Line("continuum", ["this is one of infinitely many such points, and others may be of another class"])
    exact = f"({', '.join(map(str, steady.exact))})"
    if None not in steady.exact and "/" in exact and len(exact) < 80:
        yield Line("exactly", [exact])
    roots = [
        f"{z.real:.6g} {'+' if z.imag > 0 else '-'} {abs(z.imag):.6g}i" if z.imag else f"{z.real:.6g}"
        for z in steady.eigenvalues
    ]
    yield Line("eigenvalues", [", ".join(roots)])
    yield Line("coefficients", [", ".join(f"{c:.6g}" for c in steady.polynomial)])
    table, degree = steady.routh_table, len(steady.polynomial) - 1
    rows = [
        [f"power {degree - n}:", *(f"{x:.6g}" for x in row), *[""] * (len(table[0]) - len(row))]
        for n, row in enumerate(table)
    ]
    yield Table(rows, "Routh table")
    left, axis, right = steady.roots
    early = "; a zero pivot ends the table, but not the count" * (table[-1][0] == 0)
    yield Line("roots", [f"{left} left of the imaginary axis, {axis} on it, {right} right of it{early}"])


def symbolic_sheet(analysis: SymbolicAnalysis) -> Sheet:
    general = "The formulas hold for generic positive parameters; special values can add or merge equilibria."
    return [
        *_opening(analysis.paper, "symbolic analysis", {}, [*analysis.notes, general]),
        Heading("The model"),
        *_equations(analysis.paper),
        Table(analysis.jacobian, "Jacobian"),
        *(block for family in analysis.equilibria for block in _family(analysis.paper, family)),
    ]


def _short(formula: Formula) -> Part:
    return formula if len(str(formula)) <= LONGEST else _TOO_LONG


def _family(paper: Paper, family: Family) -> Iterator[Heading | Line | Table]:
    named = "" if family.name in paper.equilibria or not paper.equilibria else "; the paper has no name for it"
    yield Heading(f"{family.name}: {', '.join(family.living) or 'no state'} positive{named}")
    for count, form in enumerate(family.forms):
        pairs = [(name(s), x) for s, x in zip(paper.model.states, form.point, strict=True) if s in family.living]
        lines: list[list[Part]] = [[state, " = ", _short(x)] for state, x in pairs if x is not state]
        for state in (state for state, x in pairs if x is state):
            lines.append([state, " solves ", _short(form.equation)])
            lines += [["or " if n else "so ", state, " = ", _short(root)] for n, root in enumerate(form.roots)]
        for n, line in enumerate(lines):
            yield Line(" " if n else "or" if count else "point", line)
    if not family.complete:
        yield Line(
            "others" if family.forms else "point", ["no short formula, or a continuum; give values to find them"]
        )
    if family.exists in (TRUE, FALSE):
        yield Line("exists", ["always" if family.exists is TRUE else "never, for generic parameters"])
    elif family.exists is None or len(str(family.exists)) > LONGEST:
        yield Line("exists", ["where the coordinates are real and positive"])
    else:
        joint = family.exists.op if family.exists.op in ("and", "or") else ""
        yield from _conditions("exists iff", family.exists.args if joint else [family.exists], joint)
    if family.exists is not FALSE:
        yield from _stability(family)


def _conditions(label: str, conditions: Sequence[Formula], joint: str = "and") -> Iterator[Line]:
    yield from (Line(joint if n else label, [_short(each)]) for n, each in enumerate(conditions))


def _stability(family: Family) -> Iterator[Line | Table]:
    if family.jacobian:
        yield Table(family.jacobian, "Jacobian")
        if family.eigenvalues:
            rest = len(family.jacobian) - len(family.eigenvalues)
            listed = [part for value in family.eigenvalues for part in (", ", _short(value))][1:]
            yield Line("eigenvalues", [*listed, f", and {rest} more" * bool(rest)])
    if family.neutral_if == ():
        yield Line("neutral", ["wherever it exists: a pair of eigenvalues is purely imaginary"])
    elif family.neutral_if:
        yield from _conditions("neutral if", family.neutral_if)
    elif family.stable_if is None:
        yield Line("stable", ["no short conditions; give values to decide it"])
    elif family.stable_if in ((), (FALSE,)):
        yield Line("stable", ["never by its eigenvalues" if family.stable_if else "wherever it exists"])
    else:
        yield from _conditions("stable if", family.stable_if)


def simulation_sheet(simulation: Simulation) -> Sheet:
    rows = [[_point(run.states[0]), f"{run.times[-1]:.6g}", _point(run.states[-1])] for run in simulation.solutions]
    opening = _opening(simulation.paper, wording.plural(len(rows), "solution"), simulation.parameters, simulation.notes)
    return [*opening, Table([["start", "until", "end"], *rows])]


def sweep_sheet(sweep: Sweep) -> Sheet:
    span, count = sweep.span, len(sweep.bifurcations)
    found = wording.plural(count, "bifurcation") if count else "no bifurcation"
    about = f"{found} for {span.parameter} from {_number(span.low)} to {_number(span.high)}"
    events = [
        [e.label, e.type, f"{e.value:.10g}", ", ".join(e.equilibria), _point(e.point)] for e in sweep.bifurcations
    ]
    branches = [[b.name, f"{b.values[0]:.7g}", f"{b.values[-1]:.7g}", b.stability] for b in sweep.branches]
    return [
        *_opening(sweep.paper, about, sweep.parameters, sweep.notes),
        *[Table([["label", "type", span.parameter, "equilibria", "point"], *events])] * bool(events),
        Table([["branch", "from", "to", "class"], *branches]) if branches else Line("", ["There is no branch."]),
    ]


def map_sheet(chart: StabilityMap) -> Sheet:
    over = " and ".join(f"{s.parameter} from {_number(s.low)} to {_number(s.high)}" for s in chart.spans)
    rows = [
        [
            r.label,
            f"{r.share:.1%}",
            ", ".join(f"{s.parameter} = {float(x):.6g}" for s, x in zip(chart.spans, r.example, strict=True)),
        ]
        for r in sorted(chart.regions, key=lambda region: -region.share)
    ]
    return [
        *_opening(chart.paper, f"stability for {over}", chart.parameters, chart.notes),
        Table([["region", "share", "example"], *rows]),
    ]
