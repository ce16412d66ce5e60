"""Why the job service refuses a request. Each text is fit to show to the caller."""

from queuesite.db.errors import Unavailable

__all__ = [
    "BadCursor",
    "CannotStart",
    "Conflict",
    "KeyReused",
    "NoPlan",
    "NotFound",
    "QueueFull",
    "Unavailable",
    "WebhookRefused",
]


class NotFound(Exception):
    """The caller has no such job or sweep."""


class NoPlan(Exception):
    """The job has found no plan."""


class Conflict(Exception):
    """The job's state does not allow this."""


class KeyReused(Exception):
    """The idempotency key was first used with another request."""


class QueueFull(Exception):
    """The caller has too many jobs waiting."""


class BadCursor(Exception):
    """The cursor did not come from a page of jobs."""


class WebhookRefused(Exception):
    """No webhook may be sent to this URL."""


class CannotStart(Exception):
    """The database or the data folder is not fit for use."""


def caused_by(error: BaseException | None, kind: type[BaseException]) -> bool:
    """Libraries wrap errors in their own, so the whole chain is searched."""
    while error is not None and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error is not None
