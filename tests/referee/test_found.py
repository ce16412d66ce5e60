"""Cases on which a campaign once found a fault."""

import json
from pathlib import Path

import pytest

from tests.referee.case import read_case
from tests.referee.variants import Trial, Variant

CASES = sorted((Path(__file__).parent / "found").glob("*.json"))


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_it_is_right_in_the_variants_that_failed(file):
    document = json.loads(file.read_text())
    trial = Trial(read_case(document))
    for variant in document["variants"]:
        trial.run(Variant(**variant))
