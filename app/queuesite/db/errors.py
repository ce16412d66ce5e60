"""The one error that callers of the database handle."""

from typing import Literal

Outage = Literal["unreachable", "not answering", "busy", "read-only", "full"]


class Unavailable(Exception):
    """The database cannot serve now. The text and `outage` are fit for any caller; `reason` is for the operator."""

    def __init__(self, reason: str = "", outage: Outage = "unreachable") -> None:
        super().__init__(f"The database is {outage}. Try again shortly.")
        self.reason = reason
        self.outage = outage
