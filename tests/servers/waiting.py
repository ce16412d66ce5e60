"""Waiting for something to happen, with a deadline generous enough for a crowded machine."""

import time

PATIENCE = 120


def wait_for(condition, what="the condition", seconds=PATIENCE, pause=0.02):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return value
