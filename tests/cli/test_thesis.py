import json
from collections import Counter

from tests.cases import CASES
from wmnplan import Plan
from wmnplan.cli import main
from wmnplan.model.settings import Settings
from wmnplan.output.wording.sweep import thesis_text
from wmnplan.project.project import Result
from wmnplan.studies.sweep.thesis import published_results, thesis_cases

FIVE = ["CAN_2_9", "CAN_2_10", "CAN_3_8", "CAN_3_9", "CAN_3_10"]


def known_plan(row):
    prefix = "" if row.gateway_method == "optimal" else f"{row.gateway_method}_"
    level = CASES[prefix + row.name].level if row.gateway_method != "mtw" else 1.0
    return Plan(status="optimal", service_level=level, upper_bound=level)


def test_the_published_figures_differ_from_the_known_optima_in_five_cases():
    rows = published_results()
    assert Counter(row.gateway_method for row in rows) == {"optimal": 108, "cpmp": 18, "mtw": 18, "brp": 18}
    verdicts = [(row.name, row.verdict(known_plan(row))) for row in rows if row.gateway_method != "mtw"]
    assert [each for each in verdicts if each[1] != "equal"] == [(name, "better") for name in FIVE]
    assert sum(row.upper_bound is not None for row in rows) == 7


def test_the_tables_mark_the_better_cases_and_do_not_judge_mtw():
    cases = thesis_cases(["CAN"], Settings())
    text = thesis_text({row: Result(c.mesh, c.settings, known_plan(row)) for row, c in cases.items()})
    assert [line.split()[0] for line in text.splitlines() if line.endswith("* better")] == FIVE
    last = next(line for line in reversed(text.splitlines()) if line.startswith("CAN_3_10"))
    assert " ".join(last.split()[1:]) == "1.43541 1.43541 1.18343 1.00000~ 1.42857 1.42857 1.45631 1.49254*"
    assert "Appendix E: 18 cases, 13 equal, 5 better; 18 proven." in text


def test_the_command_reproduces_a_table(capsys, tmp_path):
    assert main(["thesis", "kad", "--out", str(tmp_path)]) == 0
    assert "Appendix E: 18 cases, 18 equal; 18 proven." in capsys.readouterr().out
    assert main(["thesis", "KAD", "--out", str(tmp_path), "--json"]) == 0
    printed = capsys.readouterr()
    assert "none left to solve" in printed.err
    assert [row["verdict"] for row in json.loads(printed.out)["results"]] == ["equal"] * 18
    assert (tmp_path / "thesis.csv").read_text(encoding="utf-8-sig").startswith("case,gateways,slots")


def test_an_unknown_network_is_named(capsys):
    assert main(["thesis", "PAR"]) == 2
    assert "'PAR'" in capsys.readouterr().err
