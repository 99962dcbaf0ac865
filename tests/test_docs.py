import re
from pathlib import Path

from gradflow_core import storage

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_api_examples_run():
    names = {}
    for block in blocks("api.md", "python"):
        exec(block, names)
    assert names["found"].accuracy.order == 3


def test_the_example_file_opens():
    (example,) = blocks("input.md", "json")
    assert storage.from_json(example).problem.initial.shape == (128,)
