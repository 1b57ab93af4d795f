"""Names each model's inputs and outputs on its page: `python -m tests.docs.declarations`."""

import re
from itertools import groupby
from pathlib import Path
from textwrap import fill

from hifi import get_model

PAGES = sorted((Path(__file__).parents[2] / "docs" / "models").glob("*.md"))
BLOCK = re.compile(r"<!-- declaration: (\S+) -->\n.*?<!-- end -->", re.DOTALL)


def listed(names):
    """A numbered series is given by its ends."""
    series = [list(group) for _, group in groupby(names, lambda name: re.sub(r"(?<=_)\d+$", "", name))]
    return ", ".join(f"`{first}` to `{rest[-1]}`" if rest else f"`{first}`" for first, *rest in series)


def block(match):
    model = get_model(match[1])
    summary = f"<summary>Inputs and outputs; <code>heatopt models {model.name}</code> explains each</summary>"
    inputs, outputs = (
        fill(f"{title}: {listed(names)}.", 120)
        for title, names in (("Inputs", model.inputs), ("Outputs", model.outputs))
    )
    details = f"<details>{summary}\n\n{inputs}\n\n{outputs}\n\n</details>"
    return f"<!-- declaration: {model.name} -->\n{details}\n<!-- end -->"


def filled(text):
    return BLOCK.sub(block, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
