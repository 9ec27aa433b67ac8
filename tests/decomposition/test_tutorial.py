import re
from pathlib import Path


def test_the_tutorial_runs_as_written():
    page = (Path(__file__).parents[2] / "docs" / "decomposition.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["result"].summary()["cuts"] == 1
    assert len(names["result"].solutions[0]) == 3
