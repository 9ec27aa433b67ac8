import io
import logging
import re
from fractions import Fraction

import pytest

import benders
from benders.report.progress import Progress
from benders.report.screen import Screen
from benders.report.summary import figure
from benders.report.terminal import show_result
from tests.support.command import AWKWARD_IDS, awkward_case
from tests.support.tiny import EXAMPLE

COLOUR = re.compile(r"\x1b\[[0-9;]*m")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _a_colour_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm-256color")
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.delenv("NO_COLOR", raising=False)


def shown(case, stream):
    instance = benders.Instance.model_validate(case)
    show_result(Screen(stream), instance, benders.solve(instance, method="ip"))
    return stream.getvalue()


def test_a_terminal_gets_colour_and_ids_as_typed():
    text = shown(awkward_case(), Terminal())
    assert COLOUR.search(text)
    assert all(id in text for id in [*AWKWARD_IDS, "[/b]<i>"])


def test_no_color_is_obeyed(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in shown(EXAMPLE, Terminal())


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_an_id_cannot_steer_the_terminal(stream):
    case = awkward_case()
    case["name"] = case["clients"][0]["id"] = "A\x1b[2J\rB"
    text = shown(case, stream())
    assert "\x1b[2J" not in text
    assert text.count(r"A\x1b[2J\rB") == 2


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_progress_is_thinned_but_ends_on_the_last_figures(stream):
    screen = Screen(stream())
    with Progress(screen, benders.Instance.model_validate(EXAMPLE)) as progress:
        logging.getLogger("benders").info("Compiling [now]")
        for step in range(600):
            progress.update(benders.Iteration(seconds=step / 10, bound=step, incumbent=1000, cuts=0))
    text = screen.stream.getvalue()
    assert "Compiling [now]" in text
    assert re.search(r"59\.9 +599 +1000 +40\.10%", text)
    assert text.count("\n") < 40
    assert not logging.getLogger("benders").handlers


def test_figures_are_exact_unless_they_are_endless():
    values = [0.1, 1e-7, 123456789012.345, Fraction(1000, 3), 30 - Fraction(1, 10**20), 10**15, None]
    texts = ["0.1", "0.0000001", "123456789012.345", "333.3333", "30", "1000000000000000", "-"]
    assert [figure(value) for value in values] == texts
