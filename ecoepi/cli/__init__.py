"""The `ecoepi` command: arguments in, exit status out. Each module of `commands` is one subcommand."""

from __future__ import annotations

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from ecoepi.cli import commands
from ecoepi.errors import InputError, printable


def _version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        try:
            print(f"ecoepi {metadata.version('ecoepi')}")
        except metadata.PackageNotFoundError:
            print("ecoepi (not installed, so of no known version)")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def application() -> typer.Typer:
    app = typer.Typer(
        help="Audit papers on small ODE models, explore the models, and grade implementations of them.",
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0 if it ran, 1 if --strict was not met and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output on Windows would otherwise use a code page that has no Greek.
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        application()(arguments, prog_name="ecoepi")
    except InputError as error:
        for problem in error.problems:
            print(f"error: {printable(problem)}", file=sys.stderr)
        sys.exit(2)
