"""Whatever is right gets full marks, on any seed."""

import pytest

from ecoepi.grade.exam import Exam
from ecoepi_core.models import MODELS
from tests.grade.solutions import RIGHT, edited, exam, lost, marks_here, marks_in_sandbox, paper, solution

OF_THE_MODEL = dict.fromkeys(("rhs", "jacobian", "equilibria"), 20)


@pytest.mark.parametrize("name", MODELS)
def test_a_right_solution_gets_full_marks_on_twenty_seeds(name):
    assert lost(marks_in_sandbox(solution(name), sitting=exam(name))) == {}
    for seed in range(1, 20):
        # The other two tasks have the same inputs for every model, and are tried on these seeds below.
        marks = marks_here(solution(name), Exam(paper(name), OF_THE_MODEL, seed))
        assert lost(marks) == {}, (seed, marks)


TABLE = """
def routh_hurwitz(c):
    above, row = [x / c[0] for x in c[::2]], [x / c[0] for x in c[1::2]]
    while row:
        if row[0] <= 0:
            return False
        above, row = row, [a - above[0] / row[0] * b for a, b in zip(above[1:], row[1:] + [0])]
    return True
"""
DETERMINANTS = """
def routh_hurwitz(c):
    c = c / c[0]
    n = len(c) - 1
    H = np.array([[c[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0 for j in range(n)] for i in range(n)])
    return np.all([np.linalg.det(H[:k, :k]) > 0 for k in range(1, n + 1)])
"""
ROOTS = "def routh_hurwitz(c):\n    return max(np.roots(c).real) < -1e-7"


@pytest.mark.parametrize("seed", range(20))
def test_each_usual_way_to_decide_stability_is_right(seed):
    sitting = Exam(paper("recovery"), {"routh_hurwitz": 1, "rk4": 1}, seed)
    assert lost(marks_here(RIGHT, sitting)) == {}
    for way in (TABLE, DETERMINANTS, ROOTS):
        assert marks_here("import numpy as np\n" + way, sitting)["routh_hurwitz"].status == "passed", way


DIFFERENCES = """
def jacobian(state, params):
    return np.transpose([(np.subtract(rhs(0, state + d, params), rhs(0, state - d, params))) / 2e-6
                         for d in 1e-6 * np.eye(len(state))])
"""


@pytest.mark.parametrize("name", MODELS)
def test_central_differences_are_a_right_jacobian(name):
    for seed in range(3):
        assert lost(marks_here(solution(name) + DIFFERENCES, Exam(paper(name), {"jacobian": 1}, seed))) == {}


def test_equilibria_may_be_rounded_to_eight_decimals():
    assert lost(marks_here(edited("[point for point in points", "[np.round(point, 8) for point in points"))) == {}
