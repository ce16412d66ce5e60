"""What the client raises, besides `InputError` for what the server finds wrong with a document."""


class ServerError(Exception):
    """The server is out of reach, or will not do what was asked. `status` and `code` are its own, if it answered."""

    def __init__(self, detail: str, status: int | None = None, code: str | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code


class SignatureError(ValueError):
    """A request is not a recent webhook signed with the secret."""
