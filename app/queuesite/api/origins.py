"""Without keys, the only thing between a page of another site and the jobs is what the browser says about itself.

`Origin` names the page that asks. `Host` gives away a page that pointed its own name at this machine (DNS rebinding).
"""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from queuesite.api.problems import Refusal
from queuesite.documents.phrases import quoted


@dataclass(frozen=True, kw_only=True)
class SiteRule:
    allowed_hosts: tuple[str, ...] = ()
    allowed_origins: tuple[str, ...] = ()
    loopback_only: bool

    def check(self, headers: Headers) -> None:
        host = headers.get("host", "localhost")  # Only HTTP/1.0 may leave it out, and no browser speaks that.
        if not self.accepts_host(host):
            raise Refusal(
                403,
                "foreign_host",
                f"This server has no keys, so it does not answer to the host name {quoted(host)}. "
                "Set QUEUESITE_API_KEYS, or add the name to QUEUESITE_ALLOWED_HOSTS.",
            )
        origin = headers.get("origin")  # Programs send none.
        if origin is not None and not self._accepts_origin(origin.lower(), host.lower(), headers.get("sec-fetch-site")):
            raise Refusal(
                403,
                "foreign_origin",
                f"This server has no keys, so it does not answer pages of another site ({quoted(origin)}). "
                "Add a proxy's name to QUEUESITE_ALLOWED_HOSTS, or another site to QUEUESITE_CORS_ORIGINS.",
            )

    def accepts_host(self, host: str) -> bool:
        """Names that no outsider controls: localhost, a bare address, and those that the operator lists."""
        name = _host_name(host)
        if name == "localhost" or self._is_listed(name):
            return True
        try:
            return ip_address(name).is_loopback or not self.loopback_only
        except ValueError:
            return False

    def _accepts_origin(self, origin: str, host: str, relation: str | None) -> bool:
        """A proxy may have changed the scheme, and `Host` too.

        Then the browser's own word that the page is ours, `Sec-Fetch-Site`, decides. Browsers give that only over
        HTTPS and on localhost; elsewhere the proxy's name must be listed.
        """
        page_host = origin.partition("://")[2]
        if page_host == host or origin in self.allowed_origins:
            return True
        if relation is None:
            return self._is_listed(_host_name(page_host)) and _host_name(page_host) != _host_name(host)
        return relation == "same-origin" and self.accepts_host(page_host)

    def _is_listed(self, name: str) -> bool:
        return name != "" and name in map(_host_name, self.allowed_hosts)


def _host_name(host: str) -> str:
    """The name without its port; empty if the header is not a plain name or address."""
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return ""
    return (parts.hostname or "") if parts.netloc == host and "@" not in host else ""
