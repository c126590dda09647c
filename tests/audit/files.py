"""Small made-up papers, for the audit's tests."""

import json

from ecoepi.audit.running import audit_papers
from ecoepi.paper.reading import loads

PREDATION = """
[model]
parameters = ["r", "K", "a", "b", "d"]
[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "b*x*y - d*y"
[equilibria]
E0 = []
E1 = ["x"]
E2 = ["x", "y"]
[cases.one]
r = 1
K = 10
a = 0.5
b = 0.25
d = 1
"""


def paper_with(*claims, model=PREDATION, **definitions):
    """Each claim is a dict of keys; `is_` and `if_` stand for `is` and `if`."""

    def table(entries):
        return "".join(f"{key.rstrip('_')} = {json.dumps(value)}\n" for key, value in entries.items())

    rows = "".join(f"[[claims]]\n{table({'id': f'c{i}'} | claim)}" for i, claim in enumerate(claims))
    return loads(f'format = 1\n[paper]\ntitle = "Made up"\n{model}\n[definitions]\n{table(definitions)}{rows}')


def audit_of(*claims, **options):
    return audit_papers([paper_with(*claims, **options)])[0]
