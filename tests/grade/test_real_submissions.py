"""Work as students really save and write it scores like clean work."""

import json

import pytest

from tests.grade.solutions import RIGHT, edited, lost, marks_here, marks_in_sandbox

NAMES = "r, K, m1, m2, beta, alpha, b1, b2, delta, h"
UNPACK = f"    {NAMES} = (params[name] for name in NAMES)\n"
RHS, JACOBIAN, RK4 = "rhs(t, state, params)", "jacobian(state, params)", "rk4(f, y0, t0, h, steps)"


def notebook(*cells):
    code = [{"cell_type": "code", "source": cell.splitlines(keepends=True), "outputs": []} for cell in cells]
    return json.dumps({"nbformat": 4, "cells": [{"cell_type": "markdown", "source": "def rhs(:"}, *code]})


def behind(signature, arguments):
    """The right function, reached through one with another signature."""
    name = signature.partition("(")[0]
    return RIGHT.replace(f"def {name}(", "def inner(") + f"\ndef {signature}:\n    return inner({arguments})\n"


AS_DICT = f"dict(zip(NAMES, [{NAMES}]))"
SAME = {
    "state first": edited(RHS, "rhs(state, t, params)"),
    "short names": behind("rhs(y, t, p)", "t, y, p"),
    "no time": behind("rhs(state, params)", "0, state, params"),
    "unknown names in the usual order": behind("rhs(waktu, keadaan, nilai)", "waktu, keadaan, nilai"),
    "one unknown name": behind("rhs(keadaan, t, params)", "t, keadaan, params"),
    "named parameters": edited(RHS, f"rhs(t, state, {NAMES})", UNPACK, ""),
    "named in another order": edited(RHS, f"rhs(state, t, {', '.join(NAMES.split(', ')[::-1])})", UNPACK, ""),
    "keywords with defaults": edited(RHS, f"rhs(t, state, *, {NAMES.replace(',', '=1,')}=1)", UNPACK, ""),
    "Greek and subscripts": behind(
        "rhs(t, u, r, k, m_1, m_2, β, α, b1, b2, δ, h)", "t, u, dict(zip(NAMES, [r, k, m_1, m_2, β, α, b1, b2, δ, h]))"
    ),
    "named states": behind(f"rhs(t, xS, xI, y, {NAMES})", f"t, (xS, xI, y), {AS_DICT}"),
    "double star": edited(RHS, "rhs(t, state, **params)"),
    "jacobian with time": edited(JACOBIAN, "jacobian(t, state, params)"),
    "jacobian reversed": edited(JACOBIAN, "jacobian(params, state, /)"),
    "rk4 reordered": behind("rk4(f, t0, y0, n, dt)", "f, y0, t0, dt, n"),
    "an extra option": edited(RK4, "rk4(f, y0, t0, h, steps, verbose=False)"),
    "capitals": edited("def rk4", "def RK4", "def routh_hurwitz", "def routhHurwitz"),
    "times and rows": edited("np.array(rows)", "t0 + h * np.arange(steps + 1), np.array(rows)"),
    "rows and times": edited("np.array(rows)", "[list(row) for row in rows], [t0 + h * n for n in range(steps + 1)]"),
    "pairs": edited("np.array(rows)", "[(t0 + h * n, tuple(row)) for n, row in enumerate(rows)]"),
    "a column": edited("return [\n        r * xS", "return np.vstack([\n        r * xS", "* y,\n    ]", "* y,\n    ])"),
    "a set": edited("[point for point in points if min(point) >= 0]", "{tuple(p) for p in points if min(p) >= 0}"),
    "a dict": edited(
        "[point for point in points if min(point) >= 0]",
        "{f'E{i}': p if min(p) >= 0 else None for i, p in enumerate(points)}",
    ),
    "a generator": edited(
        "return [point for point in points if min(point) >= 0]", "yield from (p for p in points if min(p) >= 0)"
    ),
    "state as a list": edited("xS, xI, y = state", "state.append(0); xS, xI, y, _ = state"),
    "coefficients as an array": edited("[c / coefficients[0] for c in coefficients]", "coefficients / coefficients[0]"),
    "changes its arguments": edited("    loss = delta + h\n", "    loss = delta + h\n    params.clear()\n"),
    "defined twice": "def rhs(t, state, params):\n    return 0\n" + RIGHT,
    "name used again": RIGHT + "equilibria = equilibria(dict.fromkeys(NAMES, 2.0))\nfor rhs in range(3): pass\n",
    "constants built in steps": edited("NAMES = (", "NAMES = []\ndef fill():\n    NAMES.extend(ALL)\nALL = (")
    + "fill()\n",
    "imports under main": edited("import numpy as np", "")
    + "if __name__ == '__main__':\n    import numpy as np\n    1/0\n",
    "a library that is not there": edited("import numpy as np", "import nowhere, numpy as np\nfrom absent import x"),
    "a default from a missing file": "N = int(open('n.txt').read())\n" + edited("h, steps)", "h, steps=N)"),
    "magics": "%matplotlib inline\n!pip install numpy\nfiles = !ls\nnp.roots?\n" + RIGHT + "%time x = 1\n",
    "a line that starts with a remainder": edited("len(a) == 4", "(len(a)\n% 10\n!= 5 and len(a) > 3)") + "%who\n",
    "pasted minus and spaces": RIGHT.replace(" - ", " − ").replace(" * ", "\xa0* "),
    "utf-16": ("# β ≥ 0\n" + RIGHT).replace("\n", "\r\n").encode("utf-16"),
    "utf-8 with a mark": ("# β ≥ 0\n" + RIGHT).encode("utf-8-sig"),
    "windows-1252": ("# -*- coding: utf-8 -*-\n# Müller’s\n" + RIGHT).encode("cp1252"),
    "a declared code page": (
        "# coding: cp1253\n"
        + behind(
            "rhs(t, u, r, K, m1, m2, β, α, b1, b2, δ, h)", "t, u, dict(zip(NAMES, [r, K, m1, m2, β, α, b1, b2, δ, h]))"
        )
    ).encode("cp1253"),
    "a stray byte": RIGHT.encode("utf-8-sig") + b"# \xff\n",
    "notebook": {"a.ipynb": notebook("%%bash\nls -l (", *(f"%%time\n{cell}" for cell in RIGHT.split("\n\n\n")))},
    "two files": {"main.py": "from helpers import *\n", "helpers.py": RIGHT + "raise SystemExit\n"},
    "a helper file": {
        "main.py": edited("NAMES = (", "from names import NAMES\n_ = ("),
        "names.py": f"NAMES = {NAMES.split(', ')}\n1/0",
    },
    "the starter beside the work": {"starter.py": f"def {RHS}:\n    raise NotImplementedError\n", "work.py": RIGHT},
}


@pytest.mark.parametrize("work", SAME.values(), ids=SAME)
def test_it_scores_like_a_clean_one(work):
    assert lost(marks_here(work)) == {}


def test_plots_prompts_prints_and_long_runs_cost_nothing():
    top = "import matplotlib.pyplot as plt\nfrom pylab import *\nx = loadtxt('gone')\nloud = int(input('Print? '))\n"
    inside = "        print('β =' * 200 * loud, y)\n        fig, (a, b) = plt.subplots(2); a.plot(y); plt.show()\n"
    bottom = "while True:\n    rk4(lambda t, y: y, [1], 0, 0.1, 10**9)\nexit()\n"
    work = top + edited("        k1 =", inside + "        k1 =", "np.array(rows)", "array(rows)") + bottom
    assert lost(marks_in_sandbox(work)) == {}


def test_scipy_and_sympy_work_in_the_sandbox():
    changes = [
        "np.linalg.solve",
        "scipy.linalg.solve",
        "import numpy",
        "import scipy.optimize, scipy.linalg, sympy, numpy",
    ]
    changes += ["return [\n        [r", "return sympy.Matrix([\n        [r", "h],\n    ]", "h],\n    ])"]
    assert lost(marks_in_sandbox(edited(*changes))) == {}


@pytest.mark.parametrize(
    ("old", "new", "tasks"),
    [
        ("- m1 * xS * y", "- m1 xS y", ["rhs"]),
        (f"def {JACOBIAN}:", f"def {JACOBIAN}", ["jacobian"]),
        ("(K, 0, 0),", "(K, 0, 0,", ["equilibria"]),
        ("    loss = delta", '    """Never closed.\n    loss = delta', ["equilibria"]),
        ("        return False", "  return False", ["routh_hurwitz"]),
        ("        k1 = f(t, y)", "\tk1 = f(t, y)", ["rk4"]),
        ("    return True", "    break", ["routh_hurwitz"]),
        ('"delta", "h")', '"delta", "h"', ["rhs", "jacobian", "equilibria"]),
    ],
)
def test_a_syntax_error_costs_only_the_functions_that_it_touches(old, new, tasks):
    marks = marks_here(edited(old, new))
    assert lost(marks) == dict.fromkeys(tasks, "error")
    assert "Error" in marks[tasks[0]].message
    assert "line " in marks[tasks[0]].message


def test_prose_between_functions_costs_nothing():
    work = edited("def jacobian", "Task 2: it's the Jacobian (I think\ndef jacobian", "as np\n", "as np\n   oops\n")
    assert lost(marks_here(work + "print 'done'\n")) == {}


def test_an_error_gives_the_students_own_line():
    assert (
        "ZeroDivisionError: division by zero (line 3)"
        in marks_here("%ls\ndef equilibria(p):\n    1/0")["equilibria"].message
    )
    work = {"a.ipynb": notebook("import json", "def equilibria(p):\n    return json.loads('')")}
    assert "(cell 3, line 2)" in marks_here(work)["equilibria"].message
    assert "(line 2)" in marks_here("def rhs(t, y, p):\n    return 1 +\n")["rhs"].message


@pytest.mark.parametrize(
    ("signature", "wanted"),
    [
        ("rhs(t, y)", RHS),
        ("rhs(t, y, a, b, c)", RHS),
        ("rhs(keadaan, nilai, t)", RHS),
        ("rk4(f, y0, t0, tf, h)", RK4),
        ("rk4(f, y0, t0, T, n)", RK4),
        ("equilibria()", "equilibria(params)"),
    ],
)
def test_unclear_arguments_are_answered_with_the_wanted_signature(signature, wanted):
    mark = marks_here(f"def {signature}:\n    return 1")[wanted.partition("(")[0]]
    assert (mark.status, mark.score) == ("error", 0)
    assert wanted in mark.message


@pytest.mark.parametrize(
    "answer",
    [
        "None",
        "[]",
        "'ok'",
        "np.nan",
        "[[np.inf] * 3] * 3",
        "{1: {2: 3}}",
        "object()",
        "[[[]]]",
        "[1, [2, 3]]",
        "iter(int, 1)",
        "10**400",
    ],
)
def test_no_answer_is_never_a_pass(answer):
    tasks = ("rhs", "jacobian", "equilibria", "routh_hurwitz", "rk4")
    marks = marks_here("import numpy as np\n" + "".join(f"def {task}(*a):\n    return {answer}\n" for task in tasks))
    assert [mark.score for mark in marks.values()] == [0] * 5
