"""The Python examples of a page."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SERVER = "http://127.0.0.1:8000"


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run(blocks):
    """The names that they leave."""
    names = {}
    for block in blocks:
        exec(block, names)
    return names
