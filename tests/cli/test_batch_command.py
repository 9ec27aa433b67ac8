import signal

import pytest

import benders
from benders.batches import read_batch
from tests.support.command import run, save_case, start


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(tmp_path / "north.json")


def test_scenarios_are_compared_and_a_bad_file_is_named():
    options = ["--vary", "truck_cost=0.5,100", "--method", "ip", "--workers", "1", "--output", "out.jsonl"]
    outcome = run("batch", "north.json", *options)
    assert outcome.exit_code == 0
    assert [line.split()[:3] for line in outcome.stdout.splitlines()] == [
        ["truck_cost", "status", "cost"],
        ["0.5", "optimal", "491"],
        ["100", "optimal", "590.5"],
    ]
    outcome = run("batch", "north.json", "missing.json", *options)
    assert outcome.exit_code == 2
    assert outcome.stderr.count("(already done)") == 2
    assert outcome.stderr.count("Error: missing.json: there is no such file") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--vary", "truck_cost"], "expected a name and its values"),
        (["--vary", "truck_cost=1,,2"], "expected a name and its values"),
        (["--vary", "truck-cost=1"], "did you mean 'truck_cost'"),
        (["--vary", "truck_cost=nan"], "finite"),
        (["--vary", "method=ip,fast"], "unknown method 'fast'"),
        (["--workers", "0"], "workers must be"),
        (["--time-limit", "-1"], "0 or more"),
        (["--problem", "flet"], "did you mean 'fleet'"),
        (["--output", "north.json"], "is an input"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    outcome = run("batch", "north.json", "--output", "out.jsonl", *arguments)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert not (tmp_path / "out.jsonl").exists()


def test_ctrl_c_keeps_what_is_done_and_what_was_under_way(tmp_path):
    (tmp_path / "hard.json").write_text(benders.generate("map", clients=150, sites=20).model_dump_json())
    options = ["--method", "ip", "--time-limit", "90", "--workers", "2", "--output", "out.jsonl"]
    process = start("batch", "hard.json", "north.json", *options)
    assert process.stderr.readline() == "[1/2] north.json: optimal\n"
    assert len(read_batch("out.jsonl")) == 1
    process.send_signal(signal.SIGINT)
    _, messages = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in messages
    assert [(result.instance, result.stopped_by) for result in read_batch("out.jsonl")] == [
        ("north.json", None),
        ("hard.json", "interrupt"),
    ]
