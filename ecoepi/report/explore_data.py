"""Analyses, sweeps and maps as JSON, and solutions as CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from ecoepi.explore.analysis import Analysis
from ecoepi.explore.branches import Sweep
from ecoepi.explore.regions import StabilityMap
from ecoepi.explore.simulation import Simulation
from ecoepi.explore.symbolic import Matrix, SymbolicAnalysis
from ecoepi.paper.formula import TRUE


def _json(result: Analysis | SymbolicAnalysis | Sweep | StabilityMap, **fields: Any) -> str:
    head: dict[str, Any] = {"format": 1, "model": result.paper.name, "states": result.paper.model.states}
    if not isinstance(result, SymbolicAnalysis):
        head["parameters"] = {name: str(value) for name, value in result.parameters.items()}
    return json.dumps(head | fields | _present(notes=result.notes or None), ensure_ascii=False, indent=1) + "\n"


def _present(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _texts(items: Iterable[object] | None) -> list[str] | None:
    return None if items is None else list(map(str, items))


def _matrix(matrix: Matrix | None) -> list[list[str] | None] | None:
    return None if matrix is None else list(map(_texts, matrix))


def analysis_json(analysis: Analysis) -> str:
    found = [
        _present(
            name=e.name,
            living=e.living,
            point=e.point,
            exact=None if None in e.exact else _texts(e.exact),
            continuum=e.continuum or None,
            eigenvalues=[[z.real, z.imag] for z in e.eigenvalues],
            polynomial=e.polynomial,
            routh_table=e.routh_table,
            roots=e.roots._asdict(),
            stability=e.stability,
        )
        for e in analysis.equilibria
    ]
    return _json(analysis, equilibria=found, absent=analysis.absent)


def symbolic_json(analysis: SymbolicAnalysis) -> str:
    found = [
        _present(
            name=family.name,
            living=family.living,
            forms=[
                _present(
                    point=_texts(form.point),
                    equation=None if form.equation is TRUE else str(form.equation),
                    roots=_texts(form.roots or None),
                )
                for form in family.forms
            ],
            complete=family.complete,
            exists=family.exists and str(family.exists),
            jacobian=_matrix(family.jacobian),
            eigenvalues=_texts(family.eigenvalues or None),
            stable_if=_texts(family.stable_if),
            neutral_if=_texts(family.neutral_if),
        )
        for family in analysis.equilibria
    ]
    return _json(analysis, symbolic=True, jacobian=_matrix(analysis.jacobian), equilibria=found)


def sweep_json(sweep: Sweep) -> str:
    return _json(
        sweep,
        parameter=sweep.span.parameter,
        range=_texts([sweep.span.low, sweep.span.high]),
        bifurcations=[
            {"type": e.type, "value": e.value, "equilibria": e.equilibria, "point": e.point, "label": e.label}
            for e in sweep.bifurcations
        ],
        branches=[
            {"name": b.name, "stability": b.stability, "values": b.values.tolist(), "points": b.points.tolist()}
            for b in sweep.branches
        ],
    )


def map_json(chart: StabilityMap) -> str:
    return _json(
        chart,
        varied=[span.parameter for span in chart.spans],
        values=[list(map(float, axis)) for axis in chart.values],
        regions=[
            {"stable": r.stable, "neutral": r.neutral, "share": r.share, "example": _texts(r.example)}
            for r in chart.regions
        ],
        grid=chart.grid.tolist(),
    )


def simulation_csv(simulation: Simulation) -> str:
    """Write the time and the states; with several starts, a first column counts them from 1."""
    states, several, text = simulation.paper.model.states, len(simulation.solutions) > 1, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    # No state can have brackets in its name, so these headers are never taken.
    start, time = (f"({word})" if word in states else word for word in ("start", "t"))
    writer.writerow([start] * several + [time, *states])
    for n, run in enumerate(simulation.solutions, 1):
        rows = zip(run.times.tolist(), run.states.tolist(), strict=True)
        writer.writerows([n] * several + [f"{t:.15g}", *map(repr, row)] for t, row in rows)
    return text.getvalue()
