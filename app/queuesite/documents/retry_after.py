"""The HTTP header Retry-After."""

import time
from calendar import timegm
from email.utils import parsedate_to_datetime


def seconds_to_wait(header: str | None) -> float:
    """It holds a number of seconds or a date. One that is absent or unreadable asks for no wait."""
    text = (header or "").strip()
    if text.isascii() and text.isdigit():
        return float(text)
    try:
        return max(timegm(parsedate_to_datetime(text).utctimetuple()) - time.time(), 0)
    except (ValueError, OverflowError):
        return 0
