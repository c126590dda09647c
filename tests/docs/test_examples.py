"""Run the examples in the README and under docs/: each page from top to bottom, in a fresh copy of examples/.

- A `python` block runs in the page's namespace. One with `>>>` is a doctest. Otherwise a `text` block that follows
  it, with only blank lines between, is what it must print.
- In a `console` block, `$ ecoepi ...`, `$ cd ...` and `$ cat ...` run, and what is shown below each must be its
  output. Other commands are left alone. A command may fail only where it has `--strict` or shows an `error:`.
- A block of any language that opens with `title="NAME"` is saved as that file instead.

In shown output `...` stands for any text, and the amount of white space does not matter.
"""

import doctest
import os
import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from ecoepi.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^ *(?P<fence>`{3,})(?P<language>\w*)(?P<options>.*)\n(?P<body>(?:.*\n)*?) *(?P=fence) *$", re.M)


def shows(shown, output):
    pieces = [re.escape(" ".join(piece.split())) for piece in shown.split("...")]
    # An atomic group takes the first place where a piece fits, so a mismatch costs no backtracking.
    pattern = pieces[0] + "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    return re.fullmatch(pattern + (f".*{pieces[-1]}" if pieces[1:] else ""), " ".join(output.split())) is not None


def check(where, shown, *outputs):
    assert any(shows(shown, output) for output in outputs), f"{where} shows\n{shown}\nbut prints\n{outputs[-1]}"


def run_command(where, line, shown, capsys):
    words = shlex.split(line, comments=True)
    if words[:1] == ["cd"]:
        os.chdir(words[1])
    elif words[:1] == ["cat"] and shown.strip():
        check(where, shown, Path(words[1]).read_text(encoding="utf-8-sig"))
    elif words[:1] == ["ecoepi"]:
        target = words[-1] if words[-2:-1] == [">"] else None
        status = 0
        try:
            main(words[1:-2] if target else words[1:])
        except SystemExit as stop:
            status = stop.code or 0
        out, err = capsys.readouterr()
        allowed = {2} if "error:" in shown.lower() else {0, 1} if "--strict" in words else {0}
        assert status in allowed, f"{where}: `{line}` exits with {status}\n{err}"
        if target:
            Path(target).write_text(out, encoding="utf-8")
        if shown.strip():
            check(f"{where}: `{line}`", shown, *([err] if target else [out, out + err, err + out]))


def run_page(text, name, capsys):
    namespace = {"__name__": "__main__"}
    blocks = list(FENCE.finditer(text))
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        line, body = text.count("\n", 0, block.start()) + 1, textwrap.dedent(block["body"])
        where = f"{name}:{line}"
        capsys.readouterr()
        if title := re.search(r'title="(.+?)"', block["options"]):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif block["language"] in ("python", "pycon") and re.search(r"^>>> ", body, re.M):
            test, report = doctest.DocTestParser().get_doctest(body, namespace, where, name, line), []
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
            namespace.update(test.globs)
        elif block["language"] == "python":
            exec(compile("\n" * line + body, name, "exec"), namespace)
            if following and following["language"] == "text" and not text[block.end() : following.start()].strip():
                check(where, following["body"], capsys.readouterr().out)
        elif block["language"] == "console":
            for entry in re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.M)[1:]:
                command, _, shown = entry.partition("\n")
                run_command(where, command, shown, capsys)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in a copy of examples/, which a page may also name as it would from the project's root."""
    if (ROOT / "examples").is_dir():
        for copy in (tmp_path, tmp_path / "examples"):
            shutil.copytree(ROOT / "examples", copy, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples_do_what_the_page_shows(page, capsys):
    run_page(page.read_text(encoding="utf-8"), str(page), capsys)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("page", "right", "wrong"),
    [
        (
            "```python\nx = 6\n```\nSo\n```python\nprint(x * 7, 'of them')\n```\n\n```text\n{}\n```\n",
            "42 ...",
            "41 ...",
        ),
        ("```python\n>>> 6 * 7\n{}\n```\n", "42", "41"),
        ("- item\n  ```python\n  assert {}\n  ```\n", "True", "False"),
        ("```console\n$ pip install nothing\n$ ecoepi --help\n{}\n```\n", "Usage: ecoepi ...", "Usage: ecoepi"),
        ("```console\n$ ecoepi {}\n```\n", "--help", "--no-such-option"),
        ('```toml title="a.toml"\nb = 1\n```\n```console\n$ cat a.toml\n{}\n```\n', "b ... 1", "b ... 2"),
    ],
)
def test_a_wrong_example_is_noticed(page, right, wrong, capsys):
    run_page(page.format(right), "page.md", capsys)
    with pytest.raises(AssertionError):
        run_page(page.format(wrong), "page.md", capsys)
