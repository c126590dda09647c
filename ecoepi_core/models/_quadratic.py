"""The roots of a quadratic that lie in an interval, for models whose equilibria come in pairs."""

import sympy


def roots_between(
    a: sympy.Expr, b: sympy.Expr, c: sympy.Expr, low: sympy.Expr, high: sympy.Expr
) -> list[tuple[sympy.Expr, sympy.Basic]]:
    """Return each root of a*x^2 + b*x + c, with the condition for it to be real and strictly between low and high.

    The first root is where the graph falls, the second where it rises; a double root counts as the first. The
    formulas hold when `a` is zero too, but `c` must not be.
    """
    discriminant = b**2 - 4 * a * c
    start, end = (a * x**2 + b * x + c for x in (low, high))
    valley = (2 * a * low + b < 0) & (2 * a * high + b > 0)
    peak = (2 * a * low + b > 0) & (2 * a * high + b < 0)
    falls = (start > 0) & (end < 0) | (discriminant >= 0) & (valley & (start > 0) | peak & (end < 0))
    rises = (start < 0) & (end > 0) | (discriminant > 0) & (valley & (end > 0) | peak & (start < 0))
    return [
        (2 * c / (sympy.sqrt(discriminant) - b), (low < high) & falls),
        (-2 * c / (sympy.sqrt(discriminant) + b), (low < high) & rises),
    ]
