"""A problem knows everything by position. Data frames whose labels say otherwise earn a warning."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

BY_LEVEL = ("site", "level")
AXES = {
    "demand": ("period", "customer"),
    "access_cost": ("customer", "site"),
    "nearness": ("customer", "site"),
    "delay_cost": ("period",),
    "duration": ("period",),
    "capacity": BY_LEVEL,
    "fixed_cost": BY_LEVEL,
    "cv": BY_LEVEL,
    "servers": BY_LEVEL,
    "server_cost": BY_LEVEL,
    "unserved_cost": ("customer",),
    "must_open": ("site",),
}
"""The last axes of each argument. A frame has no more than two."""


class Labelled(NamedTuple):
    argument: str
    axis: str
    labels: list[str]

    @property
    def only_counts(self) -> bool:
        """These are the labels that pandas gives where the user gave none."""
        return self.labels == list(map(str, range(len(self.labels))))


def warn_of_disorder(arguments: dict[str, Any]) -> None:
    """Warn the caller of `Problem.__init__` of the first two arguments whose labels disagree."""
    found = [labelled for name in AXES for labelled in _labelled(name, arguments[name])]
    for at, later in enumerate(found):
        if cause := next(filter(None, (_disagreement(earlier, later, found) for earlier in found[:at])), None):
            warnings.warn(
                f"{cause} Problem ignores labels and goes by position, so the plan may be wrong. Give the frames one "
                "order, or use queuesite.from_tables, which joins them by id.",
                stacklevel=3,
            )
            return


def _labelled(name: str, value: Any) -> Iterator[Labelled]:
    """Axes pair up from the last, as in broadcasting. A list's `index` is a method, and Polars has only columns."""
    sides = (getattr(value, side, None) for side in ("columns", "index"))
    present = [labels for labels in sides if labels is not None and not callable(labels)]
    for axis, labels in zip(reversed(AXES[name]), present, strict=False):
        if len(labels) > 1:
            yield Labelled(name, axis, list(map(str, labels)))


def _disagreement(one: Labelled, other: Labelled, found: list[Labelled]) -> str | None:
    if one.axis != other.axis or one.labels == other.labels:
        return None
    known = set(one.labels)
    if known != set(other.labels) and (one.only_counts or other.only_counts):
        return None
    for position, (expected, label) in enumerate(zip(one.labels, other.labels, strict=False)):
        if label != expected and label in known:
            return (
                f"{other.argument} and {one.argument} list the {one.axis}s in different orders: position {position} "
                f"is {label!r} in one and {expected!r} in the other."
            )
    across = (side for side in found if side.argument == other.argument and side.axis != other.axis)
    if any(set(side.labels) == known for side in across):
        return f"{other.argument} has the {one.axis}s of {one.argument} on its other axis: one of them is transposed."
    return None
