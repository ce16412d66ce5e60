"""Why the job service refuses a request. Each text is fit to show to the caller."""


class JobError(Exception):
    """The base of the errors that a caller's request can cause."""


class NotFound(JobError):
    """The caller has no such job or sweep."""


class NoPlan(JobError):
    """The job has found no plan."""


class Conflict(JobError):
    """The job's state does not allow this."""


class KeyReused(JobError):
    """The idempotency key was first used with another request."""


class QueueFull(JobError):
    """The caller has too many jobs waiting."""


class BadCursor(JobError):
    """The cursor did not come from a page of jobs."""


class WebhookRefused(JobError):
    """No webhook may be sent to this URL."""


class CannotStart(Exception):
    """The database or the data folder is not fit for use."""


def caused_by(error: BaseException | None, kind: type[BaseException]) -> bool:
    """Whether the error or any of its causes is of this kind. Libraries wrap errors in their own."""
    while error is not None and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error is not None
