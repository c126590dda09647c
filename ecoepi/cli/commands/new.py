"""`ecoepi new`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from ecoepi.cli.output import emit, refuse_overwriting
from ecoepi.errors import InputError, printable


def command(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="The file to write, such as my-paper.toml.")],
    model: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Start from a built-in model or another paper file.")
    ] = None,
) -> None:
    """Write a commented paper file to start from."""
    from ecoepi.paper.reading import load
    from ecoepi.paper.starting import starter

    if os.path.isfile(path):
        raise InputError(f"{path}: exists already; choose another name, or delete it first")
    refuse_overwriting(path)
    emit(starter(None if model is None else load(model)), path)
    print(printable(f"Wrote {path}. Edit it, and check it with `ecoepi audit`."), file=sys.stderr)
