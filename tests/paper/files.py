"""A small paper file, and ways to vary it."""

import dataclasses

import pytest

from ecoepi.errors import InputError
from ecoepi.paper.reading import loads

CLEAN = """\
format = 1

[paper]
title = "An epidemic"

[model]
parameters = ["b", "beta", "mu"]

[model.equations]
S = "b - beta*S*I - mu*S"
I = "beta*S*I - mu*I"

[definitions]
R0 = "beta*b/mu^2"

[equilibria]
E0 = ["S"]
E1 = ["S", "I"]

[cases.one]
b = 1
beta = 0.9
mu = 0.25

[[claims]]
id = "stable"
kind = "stability"
at = "E0"
is = "stable"
only_if = "R0 <= 1"
"""


def edited(*pairs, text=CLEAN):
    """Replace the first of each pair of arguments by the second."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def claiming(lines, text=CLEAN):
    """Add a claim, whose keys are parted by semicolons."""
    return text + '\n[[claims]]\nid = "new"\n' + lines.replace("; ", "\n") + "\n"


def meaning(paper):
    """All that a paper says, in a form that can be compared."""
    return dataclasses.replace(paper, name="", model=(paper.model.names, paper.model.equations))


def problems(text):
    with pytest.raises(InputError) as caught:
        loads(text, "my.toml")
    return caught.value.problems
