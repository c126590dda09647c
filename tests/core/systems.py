"""Small models for the core's tests."""

import sympy

from ecoepi_core.model import Model

x, y, z, a, b, c = sympy.symbols("x y z a b c")


def system(*rates):
    """The states are x, y and z, as many as there are rates; any other symbol is a parameter."""
    equations = dict(zip((x, y, z), map(sympy.S, rates), strict=False))
    parameters = set().union(*(rate.free_symbols for rate in equations.values())) - set(equations)
    return Model("test", equations, sorted(parameters, key=str))
