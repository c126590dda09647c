import json
import subprocess
import sys

import pytest

from ecoepi.cli import main
from tests.explore.papers import ROSENZWEIG, source


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(source(*ROSENZWEIG), encoding="utf-8")

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return command


def test_analyse_follows_the_contract(run):
    status, out, _ = run("analyse m.toml --case c --set K=2,5 --format JSON")
    last = json.loads(out)["equilibria"][-1]
    assert (status, last["name"], last["point"], last["stability"]) == (0, "XY", [1, 1.2], "stable")


def test_the_ending_of_the_output_chooses_the_format(run, tmp_path):
    assert run("analyse m.toml -o out.tex")[:2] == (0, "")
    assert r"\frac" in (tmp_path / "out.tex").read_text(encoding="utf-8")


def test_simulate_keeps_notes_out_of_the_csv(run, tmp_path):
    status, out, err = run("simulate m.toml --case c --start 1,1 --until 1 --method euler --rows 3 --plot p.PNG")
    assert (status, [line.split(",")[0] for line in out.split()]) == (0, ["t", "0", "0.5", "1"])
    assert "10,000 steps of 0.0001" in err
    assert (tmp_path / "p.PNG").read_bytes().startswith(b"\x89PNG")


def test_sweep_lists_and_draws(run, tmp_path):
    status, out, _ = run("sweep m.toml --vary K=0:5 --plot p.svg --show y --log")
    assert (status, out.count("hopf"), out.count("transcritical")) == (0, 1, 1)
    assert all(f">{text}<" in (tmp_path / "p.svg").read_text(encoding="utf-8") for text in ("H1", "0.1", "2"))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("analyse recovry", "did you mean recovery?"),
        ("analyse recovery --case tabel4", 'did you mean "table4"?'),
        ("analyse two-predators --case simulation", "no value for vartheta"),
        ("analyse m.toml --set k=1", 'did you mean "K"?'),
        ("analyse m.toml --set K", "not of the form"),
        ("analyse m.toml --set K=-1", "K: give a positive number"),
        ("analyse m.toml --set K=nan", "K: "),
        ("analyse m.toml --set K=0", "divides by zero"),
        ("analyse m.toml --set K=1 --set K=2", "twice"),
        ("analyse m.toml -o m.toml", "is an input"),
        ("simulate m.toml --start 1,1 --until 1", "choose a --case from c"),
        ("simulate m.toml --case c --start 1 --until 1", "one number for each of x, y"),
        ("simulate m.toml --case c --start 0,5,2 --until 1", "semicolons"),
        ("simulate m.toml --case c --start 1,-1 --until 1", "the start of y"),
        ("simulate m.toml --case c --start 1,1 --until 0", "until: give a positive number"),
        ("simulate m.toml --case c --start 1,1 --until 1 --step 1e-9", "the limit is"),
        ("simulate m.toml --case c --start 1,1 --until 1 --rows 1", "rows"),
        ("simulate m.toml --case c --start 1,1 --until 1 --method eular", '"euler"?'),
        ("simulate m.toml --case c --start 1,1 --until 1 --plot p.doc", ".png, .svg or .pdf"),
        ("simulate m.toml --case c --start 1,1 --until 1 --plot p.png -o p.png", "the same file"),
        ("simulate m.toml --case c --start 1,1 --until 1 --plot p.png --show x,z", '"z" is not a state'),
        ("simulate m.toml --set K=0 --start 1,1 --until 1", "by zero"),
        ("sweep m.toml --vary K=2", "two ends"),
        ("sweep m.toml --vary K=2:1", "low end comes first"),
        ("sweep m.toml --vary x=1:2", "not a parameter"),
        ("sweep m.toml --vary K=1:2 --set K=1", "both set and varied"),
        ("sweep recovery --case table4 --vary r=1:2 --vary K=1:2 --vary d1=1:2", "not 3"),
        ("sweep recovery --case table4 --vary beta=1:2 --vary β=1:3", "varied twice"),
        ("sweep recovery --case table4 --set K=0 --vary r=1:2", "divides by zero"),
    ],
)
def test_bad_input_is_explained(run, line, said):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert said in err


def test_the_package_imports_no_mathematics_until_it_is_used():
    code = (
        "import sys, ecoepi.cli; ecoepi.cli.application(); print({'sympy', 'numpy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_a_refused_picture_leaves_the_older_output_whole(run, tmp_path):
    (tmp_path / "old.txt").write_text("old", encoding="utf-8")
    status, out, err = run("sweep m.toml --vary K=1:4 --show z --plot p.png -o old.txt")
    assert (status, out, (tmp_path / "old.txt").read_text(encoding="utf-8")) == (2, "", "old")
    assert '"z" is not a state' in err


@pytest.mark.parametrize(
    "line", ["sweep m.toml --vary K=1:4 --log", "simulate m.toml --case c --start 1,1 --until 1 --show x,y"]
)
def test_an_option_of_the_picture_is_not_ignored_without_one(run, line):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert "add --plot FILE" in err


def test_a_minute_run_has_numbers_in_every_row(run):
    _, out, err = run("simulate m.toml --case c --start 1,1 --until 1e-300 --rows 2")
    assert (out, err) == ("t,x,y\n0,1.0,1.0\n1e-300,1.0,1.0\n", "")


def test_a_file_in_place_of_the_outputs_folder_is_named_as_the_cause(run):
    status, _, err = run("analyse m.toml --case c -o m.toml/out.txt")
    assert (status, "a file stands where its folder should be" in err) == (2, True)


def test_a_result_too_large_for_a_float_is_explained(run, tmp_path):
    (tmp_path / "big.toml").write_text(source({"x": "a^2 - x"}, {"a": "1e200"}, {}), encoding="utf-8")
    status, _, err = run("analyse big.toml --case c")
    assert (status, "rescale the parameters" in err) == (2, True)


def test_the_help_cuts_no_summary_short(run):
    assert "..." not in run("--help")[1].partition("Commands:")[2]
