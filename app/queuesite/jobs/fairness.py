"""Sharing a number of slots, such as webhook senders or helper processes, among owners."""

from collections import Counter


def has_room(in_use: Counter[str], owner: str, slots: int, reserve: int) -> bool:
    """One owner may take all the `slots`. The `reserve` is for those who hold none, so that they need not wait."""
    return in_use.total() < slots + (0 if in_use[owner] else reserve)
