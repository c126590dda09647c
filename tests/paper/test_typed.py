"""A file as people type and save it reads like a clean one."""

import codecs
from fractions import Fraction

import pytest

from ecoepi.errors import InputError
from ecoepi.paper.decoding import decode
from ecoepi.paper.reading import builtin_names, load, loads
from tests.paper.files import CLEAN, claiming, edited, meaning, problems


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    text = edited("An epidemic", "Räuber – “Beute”", "b - beta*S*I - mu*S", "b – beta·S×I - µ*S")
    (tmp_path / "a.b.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    paper = load(tmp_path / "a.b.toml")
    assert paper.name == "a.b"
    assert meaning(paper) == meaning(loads(edited("An epidemic", "Räuber – “Beute”")))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('I = "β*S*I - μ*I"', "cp1253"),
        ('title = "Modèle à deux espèces, où x² ± 1"', "cp1252"),
        ('title = "Equação de população, versão 2"', "cp1252"),
        ('title = "Устойчивость модели хищник и жертва с инфекцией"', "cp1251"),
        ('title = "Ευστάθεια ενός μοντέλου θηρευτή και θηράματος"', "cp1253"),
        ('title = "Stabilność układu drapieżnik i ofiara z chorobą zakaźną"', "cp1250"),
        ('title = "具有疾病的捕食者与食饵模型的稳定性分析"', "gbk"),
        ('title = "감염된 피식자가 있는 모형의 안정성 분석"', "cp949"),
    ],
)
def test_the_code_page_is_recognised(text, encoding):
    assert decode((CLEAN + text).encode(encoding)) == CLEAN + text


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", codecs.BOM_UTF16_LE + b"a"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="UTF-8"):
        decode(data)


def test_one_stray_byte_does_not_spoil_a_utf8_file():
    assert decode("β·γ ".encode() + "é".encode("cp1252")) == "β·γ é"


@pytest.mark.parametrize(
    "changes",
    [
        ('"beta", "mu"', '"β", "𝜇"'),
        ("beta = 0.9", "β = 0.9"),
        ("beta = 0.9", '"𝛽" = "0,9"'),
        ("beta = 0.9", "beta = .9"),
        ("beta = 0.9", "beta\u00a0=\u00a09e−1"),
        ("mu = 0.25", "mu = 1/4  # a quarter"),
        ("mu = 0.25", 'mu = "¼"'),
        ("R0 =", "R₀ =", "R0 <= 1", "𝑅₀ ≤ 1"),
        ("E0 =", '"𝐸₀" ='),
        ('at = "E0"', 'at = "E₀"'),
        ('S = "b', '𝑆 = "b', '["S", "I"]', '["𝐼", "𝑆"]'),
        ('"beta*b/mu^2"', "“β·b/μ²”"),
        ('"beta*b/mu^2"', '"""\nbeta*b\n  / mu**2"""'),
        ('kind = "stability"', 'Kind = "STABILITY"', 'is = "stable"', 'IS = " Stable"', "only_if", "Only-If"),
        ("[model]", "[Model]", "[model.equations]", "[MODEL.Equations]", "[[claims]]", "[[Claims]]"),
        ('["b", "beta", "mu"]', '"b, beta, mu"', '["S"]', '"S"'),
        ("format = 1", 'format = "1"', "title =", "reconstructed = False\ntitle ="),
    ],
)
def test_typing_habits(changes):
    assert meaning(loads(edited(*changes))) == meaning(loads(CLEAN))


def test_forgiving_one_line_leaves_the_text_of_others_alone():
    title = "“β” = 1/3 # True, .5"
    assert loads(edited("An epidemic", title, "beta =", "β =")).title == title


@pytest.mark.parametrize(
    ("declared", "formula", "meant"),
    [
        ('"φ"', "phi + 𝜑", "phi + phi"),
        ('"phi"', "ϕ", "phi"),
        ('"φ", "ϕ"', "φ - ϕ + 𝜑 - 𝜙", "varphi - phi + varphi - phi"),
        ('"phi", "varphi"', "φ", "varphi"),
        ('"ε", "ϵ"', "𝜀 - 𝜖", "varepsilon - epsilon"),
        ('"epsilon"', "ε", "epsilon"),
    ],
)
def test_the_two_forms_of_a_letter(declared, formula, meant):
    text = edited('"mu"]', f'"mu", {declared}]', "beta*b/mu^2", formula, "kind =", 'note = "ϕ, varphi, ϵ"\nkind =')
    assert str(loads(text).definitions["R0"]) == meant


def test_the_other_form_of_a_letter_is_not_taken_for_the_declared_one():
    assert "phi is not declared" in problems(edited('"mu"]', '"mu", "φ"]', "beta*b/mu^2", "ϕ"))[0]


def test_decimals_are_exact_and_bare_figures_keep_their_digits():
    text = claiming(
        'kind = "value"; case = "one"; at = "E1"; point = [0.280, 3]', edited("0.9", "0.1000000000000000001")
    )
    paper = loads(text)
    assert paper.cases["one"]["beta"] == Fraction(1, 10) + Fraction(1, 10**19)
    assert [(figure.text, figure.unit) for figure in paper.claims[1].figures] == [
        ("0.280", Fraction(1, 1000)),
        ("3", 1),
    ]


def test_definitions_come_in_any_order_and_serve_the_equations():
    paper = loads(edited("beta*S*I - mu*I", "new - mu*I", "R0 =", 'new = "force*S"\nforce = "beta*I"\nR0 ='))
    order = list(paper.definitions)
    assert order.index("force") < order.index("new")
    assert paper.equations["I"].names == {"beta", "S", "I", "mu"}
    assert paper.model.equations == loads(CLEAN).model.equations


def test_a_scaling_fills_in_shared_names_and_the_time():
    original = '{ parameters = ["B", "beta", "mu"], equations = { S = "B - mu*S", I = "-beta*I" } }'
    claim = loads(claiming(f'kind = "scaling"; original = {original}; substitute = {{ b = "B" }}')).claims[1]
    assert list(map(str, claim.substitute.values())) == ["S", "I", "B", "beta", "mu"]
    assert str(claim.time) == "1"


def test_a_printed_point_may_leave_parameters_free():
    paper = loads(claiming('kind = "value"; case = "one"; at = "E0"; point = [4, 0]', edited("beta = 0.9\n", "")))
    assert [figure.value for figure in paper.claims[1].figures] == [4, 0]


def test_a_characteristic_equation_reads_as_its_polynomial():
    claim = loads(claiming('kind = "characteristic"; at = "E0"; polynomial = "λ + μ = 0"')).claims[1]
    assert str(claim.polynomial) == "lambda + mu"


BUILTIN = 'format = 1\n[paper]\ntitle = "Mine"\n[model]\nbuiltin = "{}"\n'


@pytest.mark.parametrize("name", builtin_names())
def test_a_builtin_model_lends_its_equilibria_and_cases(name):
    reference, mine = load(name), loads(BUILTIN.format(name.upper()))
    assert (reference.name, mine.model.name) == (name, name)
    assert reference.claims
    assert (mine.equilibria, mine.cases) == (reference.equilibria, reference.cases)
    assert not mine.claims
    assert not mine.definitions


def test_a_files_own_table_replaces_the_lent_one():
    paper = loads(BUILTIN.format("two-predators") + '[cases.mine]\n"φ₁" = 2')
    assert paper.cases == {"mine": {"varphi1": 2}}
    assert paper.equilibria == load("two-predators").equilibria


def test_a_lent_case_that_breaks_the_files_assumption_is_left_out():
    assert list(loads(BUILTIN.format("treatment") + 'assume = "a > 3"').cases) == ["type1"]


def test_a_folder_does_not_hide_a_builtin_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "treatment").mkdir()
    assert load("treatment").claims
