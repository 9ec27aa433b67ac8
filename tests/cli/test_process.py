"""What only a real process shows: signals, pipes, encodings and what is imported."""

import json
import os
import signal

import pytest

import benders
from benders.cli.process import holding_interrupts
from tests.support.command import awkward_case, save_case, start


def test_help_loads_no_heavy_library():
    process = start("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    _, imports = process.communicate(timeout=60)
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert process.returncode == 0
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "highspy", "ortools", "rich", "jinja2", "pydantic"}


def test_ctrl_c_writes_the_best_plan_and_exits_with_130(tmp_path):
    instance = benders.generate("map", clients=150, sites=20)
    (tmp_path / "case.json").write_text(instance.model_dump_json())
    outputs = ["--json", "--output", "result.json", "--report", "plan.html"]
    process = start("solve", "case.json", "--method", "compact", "--time-limit", "90", *outputs, cwd=tmp_path)
    next(line for line in process.stderr if line.rstrip().endswith("%"))  # There is a plan.
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGINT)
    printed, messages = process.communicate(timeout=60)
    result = benders.Result.model_validate_json((tmp_path / "result.json").read_text())
    assert (process.returncode, result.status, result.stopped_by) == (130, "feasible", "interrupt")
    assert json.loads(printed)["objective"] == result.objective
    assert "Traceback" not in messages
    assert (tmp_path / "plan.html").exists()
    benders.verify(instance, result)


def test_ctrl_c_while_reading_is_silent(tmp_path):
    os.mkfifo(tmp_path / "case.json")
    process = start("solve", tmp_path / "case.json")
    with (tmp_path / "case.json").open("w"):  # Returns once the command has opened its end.
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == ("", "")
    assert process.returncode == 130


def test_a_held_ctrl_c_lets_the_block_finish():
    before, steps = signal.getsignal(signal.SIGINT), []
    with pytest.raises(KeyboardInterrupt), holding_interrupts():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    assert steps == ["finished"]
    assert signal.getsignal(signal.SIGINT) is before


def test_a_closed_pipe_and_a_poor_encoding_lose_nothing(tmp_path):
    case = save_case(tmp_path / "case.json", awkward_case(), name="Köln")
    options = ["--method", "ip", "--output", tmp_path / "result.json"]
    process = start("solve", case, *options, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    process.stdout.close()
    messages = process.stderr.read()
    assert process.wait(timeout=60) == 0
    assert r"K\xf6ln" in messages
    assert "Error" not in messages
    assert "Köln" in (tmp_path / "result.json").read_text(encoding="utf-8")
