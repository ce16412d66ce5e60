"""A quick sample of the campaign for method `paper`, on both back ends."""

import pytest

from tests.referee.campaign import Campaign, assert_clean
from tests.referee.families import FEATURES

BLOCK = 11


@pytest.mark.parametrize("first", range(0, 3 * BLOCK, BLOCK))
def test_paper_agrees_with_the_oracle(first, tmp_path):
    campaign = Campaign(features=FEATURES, methods=("paper",), variants=2, most_customers=6)
    assert_clean(campaign, range(first, first + BLOCK), tmp_path)
