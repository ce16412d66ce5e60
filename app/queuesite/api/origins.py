"""Without keys, the only thing between a page of another site and the jobs is what the browser says about itself.

`Origin` names the page that asks. `Host` gives away a page that pointed its own name at this machine (DNS rebinding).
"""

from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from queuesite.api.problems import Refusal
from queuesite.documents.phrases import quoted


def check_host(host: str, allowed_names: Collection[str], loopback_only: bool) -> None:
    """Accept names that no outsider controls: localhost, a bare address, and those that the operator lists."""
    name = _host_name(host)
    if name == "localhost" or name in {_host_name(allowed) for allowed in allowed_names} - {""}:
        return
    try:
        if ip_address(name).is_loopback or not loopback_only:
            return
    except ValueError:
        pass
    raise Refusal(
        403,
        "foreign_host",
        f"This server has no keys, so it does not answer to the host name {quoted(host)}. "
        "Set QUEUESITE_API_KEYS, or add the name to QUEUESITE_ALLOWED_HOSTS.",
    )


def check_origin(origin: str | None, host: str) -> None:
    """Accept programs, which send no origin, and the server's own pages. A proxy may have changed the scheme."""
    if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
        detail = f"This server has no keys, so it does not answer pages of another site ({quoted(origin)})."
        raise Refusal(403, "foreign_origin", detail)


def _host_name(host: str) -> str:
    """The name without its port; empty if the header is not a plain name or address."""
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return ""
    return (parts.hostname or "") if parts.netloc == host and "@" not in host else ""
