"""Short decimals, which a student can read in feedback and type back in."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping
from decimal import Context, Decimal
from fractions import Fraction

from ecoepi.draws import Parameters, Pick


def rounded(params: Mapping[str, Fraction], digits: int) -> Parameters:
    """
    >>> rounded({"a": Fraction(2, 3)}, 2)
    {'a': Fraction(67, 100)}
    """
    divide = Context(prec=digits).divide
    return {name: Fraction(divide(Decimal(x.numerator), Decimal(x.denominator))) for name, x in params.items()}


def shaken(pick: Pick, params: Parameters, level: int, names: Collection[str] | None = None) -> Parameters:
    """Move values up or down by a share of at most 3^-level, and keep only the digits which that leaves meaningful."""
    moved = {}
    for name, x in params.items():
        if names is None or name in names:
            factor = 1 + Fraction(pick(1, 1000), 1000 * 3**level)
            moved[name] = x * factor if pick(0, 1) else x / factor
    return params | rounded(moved, max(3, 2 + level // 2))


def is_generic(params: Parameters) -> bool:
    """No a = b, a*b = c or a*b = c*d, where a wrong formula could be right or a right one could divide by zero."""
    values = [Fraction(1), *list(params.values())[:24]]
    products = [a * b for a, b in itertools.combinations(values, 2)]
    return len(set(products)) == len(products)
