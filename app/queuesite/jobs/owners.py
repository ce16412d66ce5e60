"""Who owns a job. The database holds a slow hash of the caller's key, never the key.

A name stands for the owner of the first key that bore it. So a key that is given a name keeps its jobs, and so does
the key that replaces it.
"""

import hashlib
import hmac
import logging
import uuid
from collections.abc import Sequence

from sqlalchemy import Connection, select

from queuesite.db.database import Database, upsert
from queuesite.db.tables import owners
from queuesite.settings import Settings

log = logging.getLogger(__name__)

ANONYMOUS = "anonymous"
"""The owner of every job on a server without keys."""

# Stored jobs are found by these two, so they can never change.
_SALT = b"queuesite job owner"
_ROUNDS = 100_000


class Keyring:
    """It accepts no key until it has been loaded."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._owners: dict[bytes, str] = {}

    def load(self, database: Database) -> None:
        keys = [key.get_secret_value() for key in self._settings.api_keys]
        self._owners = {_digest(key): owner_of(key) for key in keys}
        for name in dict.fromkeys(entry.name for entry in self._settings.named_keys):
            keys = [entry.secret.get_secret_value() for entry in self._settings.named_keys if entry.name == name]
            hashes = [owner_of(key) for key in keys]
            with database.writing(exclusive="names") as connection:
                owner = _owner_named(connection, name, hashes)
            self._owners |= dict.fromkeys(map(_digest, keys), owner)

    def owner(self, token: str | None) -> str | None:
        """The owner whom the token stands for, if any. The time taken does not depend on how near it is to a key."""
        if not self._settings.has_keys:
            return ANONYMOUS
        presented = _digest(token or "")
        matches = [owner for digest, owner in self._owners.items() if hmac.compare_digest(digest, presented)]
        return matches[0] if matches else None


def owner_of(key: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", _digest(key), _SALT, _ROUNDS).hex()


def is_same_key(token: str | None, key: str) -> bool:
    return hmac.compare_digest(_digest(token or ""), _digest(key))


def _owner_named(connection: Connection, name: str, hashes: Sequence[str]) -> str:
    names = {row.id: row.name for row in connection.execute(select(owners).where(owners.c.id.in_(hashes)))}
    with_jobs = [owner for owner in hashes if owner in names and names[owner] is None]
    owner: str | None = connection.scalar(select(owners.c.id).where(owners.c.name == name))
    if owner is None:
        unused = [owner for owner in hashes if owner not in names]
        owner = [*with_jobs, *unused, uuid.uuid4().hex][0]
        named = upsert(connection, owners).values(id=owner, name=name, last_number=0)
        connection.execute(named.on_conflict_do_update(index_elements=["id"], set_={"name": name}))
    if set(with_jobs) - {owner}:
        log.warning("a key's earlier jobs are hidden while it bears a name that has jobs already", extra={"key": name})
    return owner


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
