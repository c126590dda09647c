"""`ecoepi list`."""

from __future__ import annotations

from ecoepi.cli.output import Output, emit


def command(output: Output = None) -> None:
    """Show the built-in models."""
    from ecoepi.paper.starting import catalogue

    emit(catalogue(), output)
