"""`ecoepi new` and `ecoepi list`."""

from pathlib import Path

import pytest

from ecoepi.cli import main
from ecoepi.paper.reading import builtin_names, load

STORED = Path(__file__).with_name("stored") / "format-1.toml"


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


@pytest.mark.parametrize("options", [(), ("--from", "treatment")])
def test_a_new_file_already_audits(tmp_path, options):
    path = tmp_path / "new folder" / "mine.toml"
    assert run("new", path, *options) == 0
    assert path.read_text(encoding="utf-8").startswith("# ")
    assert load(path).claims
    assert run("audit", path, "--strict", "--jobs", 1) == 0


@pytest.mark.parametrize("model", [*builtin_names(), STORED], ids=lambda model: Path(model).stem)
def test_a_new_file_has_the_model_that_it_starts_from(tmp_path, model):
    assert run("new", tmp_path / "mine.toml", "--from", model) == 0
    mine, source = load(tmp_path / "mine.toml"), load(model)
    assert (mine.model.names, mine.model.rates) == (source.model.names, source.model.rates)
    assert (mine.equilibria, mine.cases, mine.assume) == (source.equilibria, source.cases, source.assume)


def test_the_stored_file_meets_its_expectations():
    assert run("audit", STORED, "--strict", "--jobs", 1) == 0


def test_new_leaves_an_existing_file_alone(tmp_path, capsys):
    path = tmp_path / "mine.toml"
    path.write_text("my work")
    assert run("new", path) == 2
    assert path.read_text() == "my work"
    assert "exists already" in capsys.readouterr().err


def test_new_writes_nothing_from_an_unknown_model(tmp_path, capsys):
    assert run("new", tmp_path / "mine.toml", "--from", "recovry") == 2
    assert "did you mean recovery?" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_list_shows_each_builtin_model(capsys):
    assert run("list") == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line for line in lines if line[:1].strip()] == builtin_names()
    assert lines[lines.index("treatment") + 2].split(maxsplit=1) == ["states", "x, y, z, p"]
