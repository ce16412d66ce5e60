"""A quick sample of the campaign for method `auto`, along all its paths."""

import pytest

from tests.referee.campaign import Campaign, assert_clean
from tests.referee.families import FEATURES

BLOCK = 11


@pytest.mark.parametrize("first", range(0, 10 * BLOCK, BLOCK))
def test_auto_agrees_with_the_oracle(first, tmp_path):
    campaign = Campaign(features=FEATURES, methods=("auto",), variants=4, most_customers=8)
    assert_clean(campaign, range(first, first + BLOCK), tmp_path)


@pytest.mark.parametrize("first", range(7000, 7000 + 2 * BLOCK, BLOCK))
def test_both_methods_agree_with_the_oracle_without_a_property(first, tmp_path):
    methods = "auto", "auto", "auto", "paper"
    campaign = Campaign(features=FEATURES, methods=methods, variants=4, most_customers=6, withholding=1.0)
    assert_clean(campaign, range(first, first + BLOCK), tmp_path)
