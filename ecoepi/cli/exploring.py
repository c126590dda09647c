"""The arguments that `analyse`, `simulate` and `sweep` share."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ecoepi.cli.output import refuse_overwriting
from ecoepi.errors import InputError


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    LATEX = "latex"


Model = Annotated[str, typer.Argument(metavar="MODEL", help="A built-in name or a paper file.")]
Case = Annotated[str | None, typer.Option(metavar="NAME", help="Take the parameters from this case of the file.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter a value; may be repeated.")
]
Form = Annotated[
    Format | None,
    typer.Option("--format", case_sensitive=False, help="By default text, or what the ending of -o suggests."),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw a picture: a .png, .svg or .pdf file.")]


def check_outputs(model: str, output: Path | None, plot: Path | None = None, **drawing: object) -> None:
    """Refuse, before the work begins, a file that cannot or should not be written, and options with no picture."""
    if not plot and (idle := [f"--{option}" for option, value in drawing.items() if value]):
        raise InputError(f"{idle[0]} only changes the picture; add --plot FILE")
    refuse_overwriting(output, model)
    refuse_overwriting(plot, model)
    if plot:
        from ecoepi.report.plots_style import format_of

        format_of(plot)
        if output and output.resolve() == plot.resolve():
            raise InputError(f"{plot}: -o and --plot name the same file; choose two")


def names(text: str | None) -> list[str]:
    return (text or "").replace(",", " ").split()
