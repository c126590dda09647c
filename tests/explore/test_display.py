import itertools
import pickle
import pkgutil
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Annotation

import ecoepi
from ecoepi.report.plots import trajectory_svg
from ecoepi.report.sheets import Heading, Line, Table, as_html, as_latex, as_text
from tests.explore.papers import HARVEST, LINE, LOGISTIC, ROSENZWEIG, paper

HOSTILE = '<script>$x^$ & "\\\x1b'


def svg_of(system, **claim):
    made = paper(system, claim)
    return trajectory_svg(made, made.claims[0])


def test_a_claim_is_drawn_in_the_colour_of_the_page_with_nothing_from_outside():
    svg = svg_of(ROSENZWEIG, start=[1, 1], orbits="XY")
    root = ElementTree.fromstring(svg)
    assert {"x", "y", "time", "claimed XY"} <= set(root.itertext())
    assert "currentColor" in svg
    assert not any(word in svg for word in ("http", "<style", "#000000", "#ffffff", "#010101"))
    assert svg == svg_of(ROSENZWEIG, start=[1, 1], orbits="XY")


def test_the_claimed_level_is_where_the_solution_ends():
    paths = list(ElementTree.fromstring(svg_of(LOGISTIC, start=[0.1], approaches="X", until=30)).iter("path"))
    solution, level = (next(p for p in paths if colour in p.get("style")) for colour in ("#0072b2", "#d55e00"))
    assert "dasharray" in level.get("style")
    assert float(solution.get("d").split()[-1]) == pytest.approx(float(level.get("d").split()[-1]), abs=0.02)


def test_two_pictures_on_a_page_share_no_id():
    roots = [ElementTree.fromstring(svg_of(LOGISTIC, start=[x], approaches="X")) for x in (0.1, 0.2)]
    ids = [element.get("id") for root in roots for element in root.iter() if element.get("id")]
    assert len(set(ids)) == len(ids) > 0


def test_false_claims_are_drawn_too():
    assert "no single X" in svg_of((HARVEST[0], {"h": 1}, LINE), start=[1], approaches="X")
    assert "where a solution stops" in svg_of(({"x": "r*x^2"}, {"r": 1}, LINE), start=[1], approaches="O")
    assert svg_of(({"x": "r/(x - 1)"}, {"r": 1}, LINE), start=[1], approaches="O") == ""


def test_a_name_stays_text_in_a_picture():
    made = paper((*LOGISTIC[:2], {'"<b>$x^$"': ["x"]}), {"start": [0.5], "approaches": "<b>$x^$"})
    assert "claimed <b>$x^$" in set(ElementTree.fromstring(trajectory_svg(made, made.claims[0])).itertext())


def test_text_stays_text_in_a_sheet():
    sheet = [Heading(HOSTILE), Line(HOSTILE, [HOSTILE]), Table([[HOSTILE], [HOSTILE]])]
    assert "\x1b" not in as_text(sheet)
    assert "<script" not in as_html(sheet)
    assert as_latex(sheet).count(r"\$x\textasciicircum{}\$ \&") == 5


def test_a_diagram_has_solid_and_dashed_branches_and_labels_that_do_not_overlap():
    crowded = {"x": "x*(a - 1 - x)", "y": "y*(a - 1.01 - y)"}, {"a": 1}, {}
    sweep = ecoepi.sweep(paper(crowded), vary={"a": (0, 3)})
    figure = sweep.plot()
    FigureCanvasAgg(figure).draw()
    for axes, state in zip(figure.axes, "xy", strict=True):
        curves = [line for line in axes.lines if len(line.get_xdata()) > 1]
        assert [not line.is_dashed() for line in curves] == [b.stability == "stable" for b in sweep.branches]
        assert axes.get_ylabel() == state
        boxes = [child.get_window_extent() for child in axes.texts if isinstance(child, Annotation)]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    named = {word for axes in figure.axes for text in axes.texts for word in text.get_text().split(", ")}
    assert named == {event.label for event in sweep.bifurcations}


def test_results_show_themselves_in_a_notebook():
    loaded = ecoepi.load(paper(ROSENZWEIG))
    assert "<math" in loaded._repr_html_()
    assert "<math" in ecoepi.analyse(loaded)._repr_html_()
    assert ">unstable</td>" in ecoepi.analyse(loaded, "c")._repr_html_()
    assert "data:image/png" in ecoepi.simulate(loaded, "c", start=[1, 1], until=9)._repr_html_()
    assert repr(pickle.loads(pickle.dumps(loaded))) == repr(loaded)


def test_an_audit_and_its_findings_show_themselves():
    audit = ecoepi.check(paper(LOGISTIC, {"start": [0.5], "approaches": "O"}))
    assert list(audit) == [audit["it"]]
    for shown in (repr(audit), audit._repr_html_(), repr(audit["it"]), audit["it"]._repr_html_()):
        assert "refuted" in shown
        assert "approaches X = (1)" in shown
    assert "<style" not in audit._repr_html_()
    with pytest.raises(KeyError, match='did you mean "it"'):
        audit["its"]


def test_no_call_hides_a_subpackage():
    assert not set(ecoepi.__all__) & {module.name for module in pkgutil.iter_modules(ecoepi.__path__)}
    assert all(getattr(ecoepi, name).__doc__ for name in ecoepi.__all__)
