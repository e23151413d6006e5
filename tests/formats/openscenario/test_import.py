import csv
import re
from contextlib import nullcontext
from pathlib import Path
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gentv.cli import main
from gentv.config import load_system
from gentv.data.requirement import Requirement
from gentv.errors import GenTVError
from gentv.formats.logs import read_trace
from gentv.formats.openscenario.expressions import constant
from gentv.formats.openscenario.parameters import Parameter
from gentv.formats.openscenario.template import Template
from gentv.formats.openscenario.variation import read_variation
from gentv.logic.temporal.syntax import parse_formula
from gentv.simulators import Program, SimulationError
from tests.esmini_logs import log_of


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def declare(name, kind="double", value="1", *groups):
    rules = ("".join(f'<ValueConstraint rule="{rule}" value="{to}"/>' for rule, to in each.items()) for each in groups)
    inner = "".join(f"<ConstraintGroup>{each}</ConstraintGroup>" for each in rules)
    return f'<ParameterDeclaration name="{name}" parameterType="{kind}" value="{value}">{inner}</ParameterDeclaration>'


def single(name, inner):
    tag = "DeterministicSingleParameterDistribution"
    return f'<{tag} parameterName="{name}">{inner}</{tag}>'


def limits(low, high):
    return f'<Range lowerLimit="{low}" upperLimit="{high}"/>'


def steps(name, low, high, step):
    return single(name, f'<DistributionRange stepWidth="{step}">{limits(low, high)}</DistributionRange>')


def one_of(name, *values):
    elements = "".join(f'<Element value="{each}"/>' for each in values)
    return single(name, f"<DistributionSet>{elements}</DistributionSet>")


def write(distributions, declarations=None, body=""):
    declarations = declarations or declare("a") + declare("b")
    entities = '<Entities><ScenarioObject name="Lead"/><ScenarioObject name="Ego"/></Entities>'
    Path("t.xosc").write_text(
        f"<OpenSCENARIO><ParameterDeclarations>{declarations}</ParameterDeclarations>{body}{entities}<Storyboard/>"
        "</OpenSCENARIO>"
    )
    inner = distributions if distributions.startswith("<Stoch") else f"<Deterministic>{distributions}</Deterministic>"
    Path("v.xosc").write_text(
        f'<OpenSCENARIO><ParameterValueDistribution><ScenarioFile filepath="t.xosc"/>{inner}'
        "</ParameterValueDistribution></OpenSCENARIO>"
    )
    return Path("v.xosc")


def drawn(inner, declaration=None, seed=None):
    distribution = f'<StochasticDistribution parameterName="a">{inner}</StochasticDistribution>'
    path = write(f'<Stochastic numberOfTestRuns="4000" randomSeed="7">{distribution}</Stochastic>', declaration)
    return read_variation(path, seed=seed).tests["a"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - 2 - 3 * -2 / 4", 0.5),
        ("7 % 4", -1),
        ("sign(0) + sign(-2)", 0),
        ("round(2.5) + round(-0.5) + floor(-1.5) + ceil(1.2)", 2),
        ("pow(2, max(3, sqrt(4))) * cos(pi)", -8),
        ("not false and false or 1e0", 1),
    ],
)
def test_expressions(text, value):
    assert constant(f"${{{text}}}") == value


@given(st.lists(st.sampled_from([*"1+-*/%(), ", "$a", "pow", "not", "9e99", "__import__"])).map("".join))
def test_any_expression_is_a_number_or_one_error(text):
    try:
        assert isinstance(constant(f"${{{text}}}"), float)
    except GenTVError as error:
        assert str(error).endswith(".")


def test_ranges_are_exact_and_sets_may_calculate():
    tests = read_variation(write(steps("a", 0, 0.3, 0.1) + one_of("b", 5, "${$a * 10}"))).tests
    assert tests["a"].tolist() == [0, 0, 0.1, 0.1, 0.2, 0.2, 0.3, 0.3]
    assert tests["b"].tolist() == [5, 0, 5, 1, 5, 2, 5, 3]


def test_a_value_set_that_leaves_a_parameter_out_keeps_its_default():
    sets = "".join(
        f'<ParameterValueSet><ParameterAssignment parameterRef="{name}" value="9"/></ParameterValueSet>'
        for name in "ab"
    )
    tag = "DeterministicMultiParameterDistribution"
    tests = read_variation(write(f"<{tag}><ValueSetDistribution>{sets}</ValueSetDistribution></{tag}>")).tests
    assert (tests["a"].tolist(), tests["b"].tolist()) == ([9, 1], [1, 9])


def test_constraints_choose_the_tests_and_reach_the_system_file():
    declarations = declare("a", "int", "1", {"greaterThan": 1, "lessThan": "$twice"}, {"equalTo": 0})
    declarations += declare("twice", value="${2 * $b}") + declare("b", "double", "1", {"greaterThan": 0})
    write(steps("a", 0, 4, 1) + one_of("b", 0, 1, 2), declarations)
    assert main(["import", "v.xosc", "-o", "out"]) == 0
    assert Path("out/tests.csv").read_text().split() == ["permutation,a,b", "1,0,1", "2,0,2", "8,2,2", "11,3,2"]
    system = load_system("out/system.yaml")
    assert [str(each.condition) for each in system.space.constraints] == ["(a > 1 and a < 2 * b) or a == 0"]
    assert str(system.requirements[0].passes_if) == "always(Ego_collisions == 0)"


def test_text_stays_text_in_every_file():
    write(one_of("on", "no", "a&lt;&quot;b,${oc.env:HOME}", "007"), declare("on", "string"))
    values = ["no", 'a<"b,${oc.env:HOME}', "007"]
    assert main(["import", "v.xosc", "-o", "out"]) == 0
    assert list(load_system("out/system.yaml").space.inputs["on"].values) == values
    assert [row["on"] for row in csv.DictReader(Path("out/tests.csv").read_text().splitlines())] == values
    assert fromstring(Template(Path("t.xosc")).concrete({"on": values[1]}))[0][0].get("value") == values[1]


def test_a_concrete_scenario_has_typed_values_and_finds_its_road():
    declarations = declare("n", "int") + declare("f", "boolean", "false") + declare("road", "string", "a.xodr")
    write("", declarations, '<RoadNetwork><LogicFile filepath="$road"/></RoadNetwork>')
    template = Template(Path("t.xosc"))
    root = fromstring(template.concrete({"n": 3.0, "f": "true", "road": "roads\\b.xodr"}))
    assert [each.get("value") for each in root[0]][:2] == ["3", "true"]
    assert Path(root[1][0].get("filepath")) == Path("roads/b.xodr").resolve()
    assert fromstring(template.concrete({}))[0][0].get("value") == "1"
    for test in ({"n": 2.5}, {"road": "${1 + 1}"}, {"f": "maybe"}):
        with pytest.raises(GenTVError, match="the parameter"):
            template.concrete(test)


@pytest.mark.parametrize(
    ("inner", "kind", "mean", "deviation"),
    [
        ('<NormalDistribution expectedValue="10" variance="4"/>', "double", 10, 2),
        (
            f'<NormalDistribution expectedValue="0" variance="1">{limits(0, 99)}</NormalDistribution>',
            "double",
            0.8,
            0.6,
        ),
        (
            f'<NormalDistribution expectedValue="0" variance="1">{limits(10, 99)}</NormalDistribution>',
            "double",
            10.1,
            0.097,
        ),
        ('<LogNormalDistribution expectedValue="10" variance="4"/>', "double", 10, 2),
        ('<PoissonDistribution expectedValue="4"/>', "int", 4, 2),
        (f'<PoissonDistribution expectedValue="4">{limits(5, 6)}</PoissonDistribution>', "int", 5.4, 0.49),
        (f"<UniformDistribution>{limits(1, 3)}</UniformDistribution>", "int", 2, 0.816),
        (
            f'<Histogram><Bin weight="3">{limits(0, 1)}</Bin><Bin weight="1">{limits(4, 5)}</Bin></Histogram>',
            "double",
            1.5,
            1.756,
        ),
        (
            '<ProbabilityDistributionSet><Element value="0" weight="1"/><Element value="5" weight="4"/>'
            "</ProbabilityDistributionSet>",
            "int",
            4,
            2,
        ),
    ],
)
def test_stochastic_distributions_have_their_moments(inner, kind, mean, deviation):
    values = drawn(inner, declare("a", kind))
    assert (values.mean(), values.std()) == pytest.approx((mean, deviation), abs=0.06 * deviation)


def test_draws_follow_the_seed_and_the_constraints():
    uniform, declaration = (
        f"<UniformDistribution>{limits(0, 1)}</UniformDistribution>",
        declare("a", "double", "1", {"greaterThan": 0.9}),
    )
    first, same, other = (drawn(uniform, declaration, seed) for seed in (None, 7, 8))
    assert len(first) == 4000 and first.min() > 0.9
    assert np.array_equal(first, same) and not np.array_equal(first, other)


def test_billions_are_refused_or_sampled():
    path = write(
        steps("a", 0, 1e12, 1) + steps("b", 0, 1, 1e-9), declare("a") + declare("b", "double", "1", {"lessThan": 0.5})
    )
    with pytest.raises(GenTVError, match="--sample"):
        read_variation(path)
    suite = read_variation(path, sample=50)
    assert len(set(suite.permutations)) == 50 and suite.tests["b"].max() < 0.5 and suite.tests["a"].max() > 5e11


@pytest.mark.parametrize(
    ("distributions", "declarations", "cause"),
    [
        (one_of("a", 1), declare("a") + declare("b", value="${$c + 1}") + declare("c", value="$b"), "without end"),
        (one_of("a", "${pow(9, pow(9, pow(9, 9)))}"), None, "too large"),
        (one_of("a", "${" + "(" * 999 + "1" + ")" * 999 + "}"), None, "nested"),
        (one_of("a", "${" + "1+" * 999 + "1}"), None, "nested"),
        (one_of("a", "${open(1)}"), None, "unknown function"),
        (one_of("a", "${1 / 0}"), None, "no double"),
        (one_of("a", "$c"), None, "unknown parameter 'c'"),
        (one_of("a", "fast"), None, "no double"),
        (one_of("a", 1.5), declare("a", "int"), "no int"),
        (one_of("c", 1), None, "declares no such"),
        (one_of("a"), None, "has no <Element>"),
        (one_of("a", 1) * 2, None, "two distributions"),
        (steps("a", 0, 1, 0), None, "never reaches"),
        (steps("a", 0, "INF", 1), None, "usable number"),
        (steps("a", "NaN", 1, 1), None, "usable number"),
        (single("a", "<UserDefinedDistribution/>"), None, "UserDefinedDistribution"),
        (one_of("a", 1), declare("a", "double", "1", {"lessThan": 0}), "most break those of a"),
    ],
)
def test_a_faulty_variation_is_one_error_and_no_file(distributions, declarations, cause, capsys):
    write(distributions, declarations)
    assert main(["import", "v.xosc", "-o", "out"]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize("name", ["v.xosc", "t.xosc"])
def test_entities_are_not_expanded(name):
    path = write(one_of("a", 1))
    Path(name).write_text('<!DOCTYPE x [<!ENTITY a "1"><!ENTITY b "&a;&a;">]>' + Path(name).read_text())
    with pytest.raises(GenTVError, match="entities"):
        read_variation(path)


def test_an_edited_system_file_is_not_overwritten():
    write(one_of("a", 1))
    command = ["import", "v.xosc", "-o", "out"]
    assert main(command) == main(command) == 0
    Path("out/system.yaml").write_text("mine")
    assert (main(command), Path("out/system.yaml").read_text()) == (2, "mine")
    assert main([*command, "--force"]) == 0


def test_a_guess_at_the_ego_is_said(capsys):
    variation = str(write(one_of("a", 1, 2)))
    assert main(["import", variation, "-o", "plain"]) == 0
    assert "taken for the ego" not in capsys.readouterr().err
    Path("t.xosc").write_text(Path("t.xosc").read_text().replace('"Ego"', '"Car"'))
    assert main(["import", variation, "-o", "guessed"]) == 0
    assert "Lead was taken for the ego" in capsys.readouterr().err


def with_entities(entities, storyboard="<Storyboard/>"):
    text = re.sub(
        "<Entities>.*<Storyboard/>",
        lambda _: f"<Entities>{entities}</Entities>{storyboard}",
        Path("t.xosc").read_text(),
    )
    Path("t.xosc").write_text(text)


def objects(*names):
    return "".join(f'<ScenarioObject name="{name}"/>' for name in names)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_written_whole_and_without_an_exponent(value):
    text = Parameter("a", "double", "1", ()).written(value)
    assert float(text) == value and re.fullmatch(r"-?\d+(\.\d+)?", text)


def test_no_exponent_reaches_the_player():
    declarations = declare("a") + declare("b", value="2E-3") + declare("code", "string", "1e5") + declare("x1e5")
    write("", declarations, '<Act speed="${$x1e5 * 1.5e+3 - 1e-2}"><ParameterAssignment value="-4e-4"/></Act>')
    root = fromstring(Template(Path("t.xosc")).concrete({"a": 0.00005}))
    assert [each.get("value") for each in root[0]] == ["0.00005", "0.002", "1e5", "1"]
    assert (root[1].get("speed"), root[1][0].get("value")) == ("${$x1e5 * 1500 - 0.01}", "-0.0004")


def test_a_calculation_that_esmini_took_for_text_is_an_error():
    main(["import", str(write(one_of("a", 1))), "-o", "out"])
    pattern = re.compile(load_system("out/system.yaml").simulator["error_if"], re.MULTILINE)
    assert pattern.search("[] [info] Expr ${$gap + 2} = 1e-3 + 2 = 1e-32")
    assert pattern.search("[] [info] Expr ${not $wet} = !true = !true")
    assert not pattern.search("[] [info] Expr ${($gap * 2)} = (-1 * 2) = -2.0000000000\n[] [info] Add Ego (id 0)")
    assert not pattern.search("[] [info] Expr ${Lane1e5 + $gap} = Lane1e5 + 0.001 = Lane1e50.001")


def test_texts_are_joined_in_a_name(root):
    assert len(read_variation(root / "tests/cases/xosc-text-expression/variation.xosc")) == 3


def test_texts_are_joined_in_a_parameter_and_a_path():
    declarations = declare("kind", "string", "town") + declare("n", "int") + declare("sum", "string", "${$n + 1}")
    declarations += declare("road", "string", "${$kind + _ + $sum}", {"notEqualTo": "hill_2"})
    road = '<RoadNetwork><LogicFile filepath="${$road + .xodr}"/></RoadNetwork>'
    suite = read_variation(write(one_of("kind", "town", "hill") + one_of("n", 1, 2), declarations, road))
    assert suite.meanings("$road") == ["town_2", "town_3", "hill_3"]
    concrete = fromstring(suite.template.concrete({"kind": "hill", "n": 2}))
    assert Path(concrete[1][0].get("filepath")) == Path("hill_3.xodr").resolve()
    watched = suite.template.files({"kind": ["town", "hill"]})
    assert [each.name for each in watched] == ["t.xosc", "town_2.xodr", "hill_2.xodr"]


@pytest.mark.parametrize("body", ['<AbsoluteTargetSpeed value="${a + 2}"/>', '<WorldPosition x="${$a * b}"/>'])
def test_a_forgotten_dollar_in_a_calculation_is_no_text(body):
    with pytest.raises(GenTVError, match="cannot read the expression"):
        read_variation(write(one_of("a", 1), body=body))


@pytest.mark.parametrize(
    ("expression", "values", "warning"),
    [
        ("$a % 4", (1, 7), "is -1 in esmini and 3 in other players where a is 7."),
        ("round($a)", (2.5,), "is 2 in esmini and 3 in other players"),
        ("sign($a)", (0, 1), "is 1 in esmini and 0 in other players"),
        ("$local % 4", (1,), "may have another value"),
        ("$a % 4 + round($a / 3) + sign($a)", (1, 5), None),
        ("sign($a) * $a", (0,), None),
    ],
)
def test_an_expression_on_which_players_differ_is_named(expression, values, warning, caplog):
    read_variation(write(one_of("a", *values), body=f'<WorldPosition x="${{{expression}}}"/>'))
    assert [warning in each.message for each in caplog.records] == [True] * bool(warning)


def test_such_an_expression_is_named_in_a_catalog_too(caplog):
    Path("cars.xosc").write_text('<OpenSCENARIO><Catalog name="cars"><Center x="${$a % 2}"/></Catalog></OpenSCENARIO>')
    read_variation(write(one_of("a", 0), body='<Directory path="."/>'))
    assert "${$a % 2} may have another value" in caplog.text


@pytest.mark.parametrize(
    ("name", "default", "ego"), [("$Who", "Ego", "Ego"), ("$EgoName", "Car2", "Car2"), ("${$Who + _1}", "VUT", "VUT_1")]
)
def test_an_ego_may_be_named_by_a_parameter(name, default, ego):
    write(one_of("a", 1), declare("a") + declare("Who", "string", default) + declare("EgoName", "string", default))
    with_entities(objects("Lead", name))
    assert main(["import", "v.xosc", "-o", "out"]) == 0
    assert str(load_system("out/system.yaml").requirements[0].passes_if) == f"always({ego}_collisions == 0)"


def test_the_variation_may_name_the_ego_but_not_vary_its_name(capsys):
    for names, code in ((["Ego"], 0), (["Ego", "Other"], 2)):
        write(one_of("Who", *names), declare("Who", "string", "Car"))
        with_entities(objects("Lead", "$Who"))
        assert main(["import", "v.xosc", "-o", "out"]) == code
    assert "always(Ego_collisions == 0)" in Path("out/system.yaml").read_text()
    assert "Give it one name" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("inside", "init", "other", "collisions"),
    [
        ('<Vehicle><Trailer><TrailerRef entityRef="$Towed"/></Trailer></Vehicle>', "", "Box", 0),
        (
            "<CatalogReference><ParameterAssignments>"
            '<ParameterAssignment parameterRef="$TrailerRef" value="Box"/></ParameterAssignments></CatalogReference>',
            "",
            "Box",
            0,
        ),
        ("", '<Private entityRef="Ego"><ConnectTrailerAction trailerRef="Box"/></Private>', "Box", 0),
        ("", "", "Box", 1),
        ("", "", "Ego_ghost", 1),
        ("", "", "Ego+", 1),
    ],
)
def test_the_scenario_says_what_belongs_to_the_ego(inside, init, other, collisions):
    write("", declare("Towed", "string", "Box"))
    entities = f'{objects(other)}<ScenarioObject name="Ego">{inside}</ScenarioObject>'
    with_entities(entities, f"<Storyboard><Init><Actions>{init}</Actions></Init></Storyboard>")
    logged = read_trace(log_of([(time, {"Ego": 0, other: -3}) for time in (0, 1)]))
    assert Template(Path("t.xosc")).played({}, logged)["Ego_collisions"].tolist() == [collisions] * 2


@pytest.mark.parametrize(("stop", "limit"), [("0", 60), ("900", 1350), ("${$a * 100}", 300)])
def test_every_scenario_gets_a_time_limit_past_its_own_end(stop, limit):
    write(one_of("a", 1, 2))
    condition = f'<ByValueCondition><SimulationTimeCondition value="{stop}" rule="greaterThan"/></ByValueCondition>'
    trigger = f"<StopTrigger><ConditionGroup><Condition>{condition}</Condition></ConditionGroup></StopTrigger>"
    with_entities(objects("Ego"), f"<Storyboard>{trigger}</Storyboard>")
    assert main(["import", "v.xosc", "-o", "out"]) == 0
    assert load_system("out/system.yaml").simulator.get("time_limit") == limit


@pytest.mark.parametrize(
    ("steps", "lead", "verdict"), [(9, 50, "pass"), (10, 50, "error"), (12, 50, "error"), (12, 8, "fail")]
)
def test_a_run_that_was_ended_can_fail_but_not_pass(steps, lead, verdict):
    write("")
    template = Template(Path("t.xosc"), time_limit=10)
    (added,) = fromstring(template.concrete({})).findall("Storyboard/StopTrigger/*/*/*/SimulationTimeCondition")
    assert added.attrib == {"value": "10", "rule": "greaterThan"}
    outputs = template.played({}, read_trace(log_of([(time, {"Ego": time, "Lead": lead}) for time in range(steps)])))
    judgement = Requirement("r", parse_formula("always(Ego_collisions == 0)")).judge(outputs)
    assert judgement.verdict == verdict
    assert verdict != "error" or "time_limit of 10 s" in judgement.error


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"time_limit": 5, "trace": "t.csv"}, "needs a `scenario`"),
        ({"time_limit": 5, "scenario": "t.xosc"}, "and a `trace`"),
        ({"time_limit": "soon", "scenario": "t.xosc", "trace": "t.csv"}, "time_limit must be a finite number"),
    ],
)
def test_a_time_limit_that_could_not_work_is_refused(settings, message):
    write("")
    with pytest.raises(GenTVError, match=message):
        Program(["player"], **settings)


def test_a_folder_makes_one_suite_with_a_kind_for_each_family():
    write(one_of("a", 1, 2) + one_of("b", 5)).rename("slow.xosc")
    write(one_of("a", 7)).rename("fast.xosc")
    Path("lone.xosc").write_text(Path("t.xosc").read_text().replace("Ego", "Bus"))
    Path("catalog.xosc").write_text("<OpenSCENARIO><Catalog/></OpenSCENARIO>")
    assert main(["import", ".", "-o", "out", "--ego", "Ego", "--ego", "Bus"]) == 0
    assert Path("out/tests.csv").read_text().splitlines() == [
        *("name,kind,permutation,a,b", "fast_0,fast,0,7,", "lone,lone,0,,", "slow_0,slow,0,1,5", "slow_1,slow,1,2,5")
    ]
    system = load_system("out/system.yaml")
    assert [(str(each), str(each.applies_if)) for each in system.requirements] == [
        ("always(Ego_collisions == 0)", 'kind in ("fast", "slow")'),
        ("always(Bus_collisions == 0)", 'kind == "lone"'),
    ]
    tests = [{"kind": "fast", "a": 7}, {"kind": "lone"}, {"kind": "fast", "a": 2}]
    assert system.space.contains(system.space.as_columns(tests)).tolist() == [True, True, False]
    files = {kind: Path("out", path) for kind, path in system.simulator["scenario"]["kind"].items()}
    program = Program(["cat", "{{scenario}}"], scenario={"kind": files}, optional=["a", "b"])
    for test, expected in zip(tests, ('value="7"', 'name="Bus"'), strict=False):
        program(test, 0)
        assert expected in program.log
    assert main(["import", "slow.xosc", "-o", "other", "--ego", "Eggo"]) == 2


@pytest.mark.parametrize(
    ("line", "is_error"),
    [
        ("[] [error] Unsupported controller type: ALKS_R157SM_Controler", True),
        ("[0.000] [error] Error: Failed to find road 7", True),
        ("[] [error] Unsupported geo reference attr: +no_defs", False),
    ],
)
def test_a_player_that_plays_something_else_gives_no_verdict(line, is_error):
    write(one_of("a", 1))
    program = Program(["echo", "{{scenario}}", line], scenario="t.xosc")
    with pytest.raises(SimulationError, match="did not play") if is_error else nullcontext():
        program({}, 0)
