"""Small made-up papers whose dynamics are known by hand."""

import json

from ecoepi.paper.reading import loads


def source(equations, values, equilibria, claim=None):
    def table(entries):
        return "\n".join(f"{key} = {json.dumps(value)}" for key, value in entries.items())

    text = f"""format = 1
[paper]
title = "Made up"
[model]
parameters = {json.dumps(list(values))}
[model.equations]
{table(equations)}
[equilibria]
{table(equilibria)}
[cases.c]
{table(values)}
"""
    return text + ("[[claims]]\n" + table({"id": "it", "kind": "trajectory", "case": "c", **claim}) if claim else "")


def paper(system, claim=None, **values):
    equations, defaults, equilibria = system
    return loads(source(equations, defaults | values, equilibria, claim))


PLANE = {"O": [], "X": ["x"], "Y": ["y"], "XY": ["x", "y"]}
LINE = {"O": [], "X": ["x"]}

LOGISTIC = {"x": "r*x*(1 - x)"}, {"r": 1}, LINE
HARVEST = {"x": "x*(1 - x) - h"}, {"h": 0.1875}, LINE
# With d = 0 every orbit is closed; otherwise it spirals into (1, 1 - d) at the rate d/2.
VOLTERRA = {"x": "x*(1 - d*x - y)", "y": "y*(x - 1)"}, {"d": 0}, PLANE
# XY is (1, 2 - 2/K), with a Hopf point at K = 3.
ROSENZWEIG = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "x*y/(1 + x) - y/2"}, {"K": 4}, PLANE
# XY is a saddle, and the diagonal is its stable manifold.
RIVALS = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - a*x)"}, {"a": 2}, PLANE
SIR = {"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, {"b": 2}, {"Over": ["S", "R"], "All": ["R"]}
