"""The addresses of the database and the broker. Each function raises ValueError, which quotes no password."""

import re
from urllib.parse import parse_qs, unquote, urlsplit

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

ESCAPE_ADVICE = "In a password, write / as %2F, ? as %3F, # as %23 and @ as %40"

_SEVERAL_HOSTS = re.compile(r"(?P<before>postgres[\w+]*://(?:[^@]*@)?)(?P<hosts>[^/?@]*,[^/?@]*)(?P<after>[/?][^@]*)?")


def database_url(text: str) -> URL:
    try:
        url = _with_hosts(text.strip())
    except (ArgumentError, ValueError):
        raise ValueError("must be a URL, scheme://user:password@host:port/name") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        if "@" in (url.host or ""):
            raise ValueError(f"has an @ in its host. {ESCAPE_ADVICE}")
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise ValueError("must look like postgresql://user:password@host/name or sqlite:///path/to/file")


def broker_url(text: str) -> str:
    """Checked with the parser that kombu uses. kombu verifies a certificate only if the URL tells it to."""
    text = text.strip()
    try:
        parts = urlsplit(text)
        is_tcp = parts.scheme in ("redis", "rediss") and re.fullmatch(r"/?[0-9]*", parts.path) and parts.port != 0
    except ValueError:
        is_tcp = False
    if not text.startswith("redis+socket://") and (not is_tcp or parts.fragment or "@" in parts.query):
        raise ValueError(f"must look like redis://:password@host:6379/0. {ESCAPE_ADVICE}")
    if text.startswith("rediss:") and "ssl_cert_reqs" not in parse_qs(parts.query):
        name_check = "" if "ssl_check_hostname" in parse_qs(parts.query) else "&ssl_check_hostname=true"
        return f"{text.rstrip('?')}{'&' if parts.query else '?'}ssl_cert_reqs=required{name_check}"
    return text


def passwords_in(text: str) -> list[str]:
    """As written and as meant."""
    written = re.findall(r"://[^:/]*:(.+)@", text) + re.findall(r"[?&]\w*password=([^&]+)", text)
    return list(dict.fromkeys(form for password in written for form in (unquote(password), password)))


def _with_hosts(text: str) -> URL:
    """libpq takes `host1:port1,host2:port2`, which SQLAlchemy wants in the query."""
    if not (several := _SEVERAL_HOSTS.fullmatch(text)):
        return make_url(text)
    places = [urlsplit(f"//{place}") for place in several["hosts"].split(",")]
    hosts = {
        "host": ",".join(unquote(place.hostname or "") for place in places),
        "port": ",".join(str(place.port or 5432) for place in places),
    }
    return make_url(several["before"] + (several["after"] or "")).update_query_dict(hosts)
