import json

import pytest

from tests.support.command import run, save_case


@pytest.fixture
def solved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(tmp_path / "north.json")
    run("solve", "north.json", "--method", "ip", "--output", "result.json")
    return json.loads((tmp_path / "result.json").read_text())


def test_verify_without_a_certificate_never_says_optimal(solved):
    outcome = run("verify", "north.json", "result.json")
    assert outcome.exit_code == 0
    assert "feasible and costs 540.5" in outcome.stdout
    assert "optimal" not in outcome.stdout


def test_verify_lists_every_broken_rule(solved, tmp_path):
    save_case(tmp_path / "edited.json", solved, plan={"sites": [{"id": "S1", "trucks": [["C1", "C9"]]}]})
    outcome = run("verify", "north.json", "edited.json")
    assert outcome.exit_code == 1
    assert all(fault in outcome.stderr for fault in ["C9", "C2 is not served", "S2 is required"])


def test_a_certificate_proves_the_optimum(solved):
    files = ["proven.json", "--certificate", "proof.json"]
    assert run("solve", "north.json", "--method", "columns", "--output", *files).exit_code == 0
    outcome = run("verify", "north.json", *files)
    assert outcome.exit_code == 0
    assert "no plan costs less than 540.5" in outcome.stdout.lower()


@pytest.mark.parametrize("text", ["", "null", "{}", '{"version": 1, "tre', "[" * 100_000])
def test_an_unusable_certificate_fails_the_check(solved, tmp_path, text):
    (tmp_path / "proof.json").write_text(text)
    outcome = run("verify", "north.json", "result.json", "--certificate", "proof.json")
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert "certificate" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["result.json", "--certificate", "missing.json"], "missing.json: there is no such file"),
        (["missing.json"], "missing.json: there is no such file"),
        (["north.json"], "is an instance, not a result"),
    ],
)
def test_a_wrong_file_is_bad_input(solved, arguments, cause):
    outcome = run("verify", "north.json", *arguments)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


def test_report_draws_a_saved_result(solved, tmp_path):
    assert run("report", "north.json", "result.json", "--output", "plan.html").exit_code == 0
    assert "540.5" in (tmp_path / "plan.html").read_text()
    assert run("report", "north.json", "result.json", "--output", "result.json").exit_code == 2


def test_report_refuses_the_result_of_other_data(solved, tmp_path):
    outcome = run("report", "north.json", "result.json", "--truck-cost", "1", "--output", "plan.html")
    assert outcome.exit_code == 2
    assert "result.json: does not fit north.json" in outcome.stderr
    assert not (tmp_path / "plan.html").exists()


@pytest.mark.parametrize("problem", ["single-source", "multi-source"])
@pytest.mark.parametrize(("saved", "code"), [("other.json", 1), ("other.csv", 2), ("other.xlsx", 2)])
def test_a_forgotten_problem_is_named(solved, problem, saved, code):
    run("solve", "north.json", "--problem", problem, "--method", "ip", "--output", saved)
    for command, expected in [
        (["verify", "north.json", saved], code),
        (["report", "north.json", saved, "--output", "page.html"], 2),
        (["solve", "north.json", "--method", "ip", "--start", saved], 2),
    ]:
        outcome = run(*command)
        assert (outcome.exit_code, f"give --problem {problem}" in outcome.stderr) == (expected, True)
        assert run(*command, "--problem", problem).exit_code == 0


def test_a_certificate_is_not_taken_for_a_result(solved, tmp_path):
    (tmp_path / "proof.json").write_text('{"version": 1, "tree": []}')
    assert "is a certificate" in run("verify", "north.json", "proof.json").stderr


@pytest.mark.parametrize(
    "command",
    [
        ["solve", "north.json", "--report"],
        ["solve", "north.json", "--certificate"],
        ["report", "north.json", "result.json", "--output"],
        ["batch", "north.json", "--output"],
    ],
)
def test_a_workbook_is_not_replaced_by_another_kind_of_file(solved, tmp_path, command):
    (tmp_path / "plan.xlsx").write_text("mine")
    outcome = run(*command, "plan.xlsx")
    assert (outcome.exit_code, "end its name in" in outcome.stderr) == (2, True)
    assert (tmp_path / "plan.xlsx").read_text() == "mine"
