"""Who owns a job. The database holds a slow hash of the caller's key, never the key."""

import hashlib
import hmac
from collections.abc import Iterable

from pydantic import SecretStr

ANONYMOUS = "anonymous"
"""The owner of every job on a server without keys."""

# Stored jobs are found by these two, so they can never change.
_SALT = b"queuesite job owner"
_ROUNDS = 100_000


class Keyring:
    def __init__(self, keys: Iterable[SecretStr]) -> None:
        texts = [key.get_secret_value() for key in keys]
        self._owners = [(_digest(text), owner_of(text)) for text in texts]

    @property
    def is_open(self) -> bool:
        return not self._owners

    def owner(self, token: str | None) -> str | None:
        """The owner whom the token stands for, if any. The time taken does not depend on how near it is to a key."""
        if self.is_open:
            return ANONYMOUS
        presented = _digest(token or "")
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, presented)]
        return matches[0] if matches else None


def owner_of(key: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", _digest(key), _SALT, _ROUNDS).hex()


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
