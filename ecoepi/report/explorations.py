"""From the result of exploring a model to the form that was asked for."""

from __future__ import annotations

from pathlib import Path

from ecoepi.explore.analysis import Analysis
from ecoepi.explore.branches import Sweep
from ecoepi.explore.regions import StabilityMap
from ecoepi.explore.symbolic import SymbolicAnalysis
from ecoepi.report import explore_data, explore_sheets
from ecoepi.report.sheets import as_html, as_latex, as_text


def format_for(output: Path | None) -> str:
    return {".json": "json", ".tex": "latex"}.get(output.suffix.lower() if output else "", "text")


def report(result: Analysis | SymbolicAnalysis | Sweep | StabilityMap, form: str = "text") -> str:
    """Write a result as text, json, latex or html."""
    json, setter = form == "json", {"latex": as_latex, "html": as_html}.get(form, as_text)
    match result:
        case Analysis():
            return explore_data.analysis_json(result) if json else setter(explore_sheets.analysis_sheet(result))
        case SymbolicAnalysis():
            return explore_data.symbolic_json(result) if json else setter(explore_sheets.symbolic_sheet(result))
        case Sweep():
            return explore_data.sweep_json(result) if json else setter(explore_sheets.sweep_sheet(result))
        case StabilityMap():
            return explore_data.map_json(result) if json else setter(explore_sheets.map_sheet(result))
