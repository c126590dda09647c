import json

import numpy as np
import pytest

import ecoepi
from tests.explore.papers import HARVEST, LINE, PLANE, ROSENZWEIG, SIR, paper


def swept(system, **vary):
    return ecoepi.sweep(paper(system), "c", vary=vary)


def stretches(sweep):
    return [(b.name, b.stability, *np.round(b.values[[0, -1]], 5)) for b in sweep.branches]


def test_a_transcritical_and_a_hopf_point():
    sweep = swept(ROSENZWEIG, K=(0.5, 5))
    assert [(e.type, e.value, e.equilibria) for e in sweep.bifurcations] == [
        ("transcritical", 1, ("X", "XY")),
        ("hopf", 3, ("XY",)),
    ]
    assert stretches(sweep) == [
        ("O", "saddle", 0.5, 5),
        ("X", "stable", 0.5, 1),
        ("X", "saddle", 1, 5),
        ("XY", "stable", 1, 3),
        ("XY", "unstable", 3, 5),
    ]
    for branch in sweep.branches[3:]:
        assert branch.points[:, 1] == pytest.approx(2 - 2 / branch.values, abs=1e-9)


@pytest.mark.parametrize("high", [0.25, 0.5, 1e6])
def test_both_branches_reach_a_fold_wherever_the_range_ends(high):
    sweep = swept(HARVEST, h=(0, high))
    assert [(e.label, e.value, e.point) for e in sweep.bifurcations] == [("LP1", 0.25, (0.5,))]
    assert stretches(sweep) == [("X", "stable", 0, 0.25), ("X", "unstable", 0, 0.25)]
    assert [b.points[-1, 0] for b in sweep.branches] == pytest.approx([0.5, 0.5], abs=1e-5)


def test_a_loop_narrower_than_the_grid_is_found():
    isola = {"x": "1/1000000 - (x - 1)^2 - (a - 2)^2"}, {"a": 1}, LINE
    assert stretches(swept(isola, a=(0, 10))) == [("X", "stable", 1.999, 2.001), ("X", "unstable", 1.999, 2.001)]


def test_two_stable_branches_of_one_name_are_not_joined():
    sweep = swept(({"x": "a - 9*x + 6*x^2 - x^3"}, {"a": 1}, LINE), a=(1, 6))
    lower, upper = sorted((b for b in sweep.branches if b.stability == "stable"), key=lambda b: b.points[0, 0])
    assert (lower.values[-1], upper.values[-1]) == (4, 6)
    assert lower.points.max() < 1 < 3 < upper.points.min()


def test_a_branch_that_runs_off_to_infinity_is_followed_to_its_end():
    assert stretches(swept(({"x": "1 - (a - 2)*x"}, {"a": 1}, LINE), a=(1, 5))) == [("X", "stable", 2, 5)]


def test_a_continuum_is_noted():
    assert "Over is a continuum of equilibria, which is left out." in swept(SIR, b=(1, 2)).notes


def test_two_predators_hands_stability_on_at_each_branch_point():
    found = json.loads(ecoepi.sweep("two-predators", "simulation", vary={"vartheta": "0.1:15"}).to_json())
    stable = sorted(
        (b["values"][0], b["values"][-1], b["name"]) for b in found["branches"] if b["stability"] == "stable"
    )
    values = [event["value"] for event in found["bifurcations"]]
    assert (found["format"], found["parameter"]) == (1, "vartheta")
    assert len(set(values)) == len(values) == 7
    assert stable == [
        (0.1, values[3], "E7"),
        (values[3], values[4], "E8"),
        (values[4], values[6], "E6"),
        (values[6], 15, "E2"),
    ]
    assert values[6] == pytest.approx(12.178836, abs=1e-6)


def test_the_map_of_two_rivals_is_right_at_every_point():
    rivals = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, {"a": 1, "b": 1}, PLANE
    chart = swept(rivals, a=(0, 2), b=(0.2, 3))
    a, b = np.meshgrid(*(np.array(axis, dtype=float) for axis in chart.values), indexing="ij")
    expected = np.select([(a > 1) & (b > 1), a > 1, b > 1], ["X, Y stable", "Y stable", "X stable"], "XY stable")
    assert (np.array([region.label for region in chart.regions])[chart.grid] == expected).all()
    for region in chart.regions:
        there = ecoepi.analyse(chart.paper, values=dict(zip("ab", region.example, strict=True)))
        assert tuple(e.name for e in there.equilibria if e.stability == "stable") == region.stable
