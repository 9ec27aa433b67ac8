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
