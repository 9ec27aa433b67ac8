"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.command import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def follow(page, names):
    """Run a page's `benders` commands and its Python, in order. Returns how many there were."""
    count = 0
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
        if language == "python":
            exec(code, names)
            count += 1
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("benders "):
                outcome = run(*shlex.split(line, comments=True)[1:])
                assert outcome.exit_code == 0, (line, outcome.output)
                count += 1
    return count


def test_the_readme_and_the_pages_that_build_on_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert follow(ROOT / "README.md", {}) == 6
    assert "so it is optimal" in capsys.readouterr().out
    assert follow(ROOT / "docs" / "certificates.md", {}) == 2


def test_the_python_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert follow(ROOT / "docs" / "python.md", {"__name__": "__main__"}) == 4
    assert "{'truck_cost': 400}" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_planners_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("example", "earlier").exit_code == 0
    shutil.copy("earlier/example.xlsx", "depots.xlsx")  # The reader's own workbook.
    assert follow(ROOT / "docs" / "planners.md", {}) == 7
