"""What the library raises or warns of, besides the errors of `documents` and `client`."""


class NoPlanError(Exception):
    """A table, a map or an export was asked of a result that has no plan. The message says why it has none."""


class InputWarning(UserWarning):
    """The reader of tables made a guess that changes the answer."""
