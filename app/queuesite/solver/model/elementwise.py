"""Branches that work on arrays. Kernels compile them to plain branches on numbers."""

from typing import Any

import numpy as np


def select(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(condition, if_true, if_false)


def anywhere(condition: Any) -> bool:
    return bool(np.count_nonzero(condition))
