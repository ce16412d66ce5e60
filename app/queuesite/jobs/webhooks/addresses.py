"""Where a webhook may go. Pure functions: nothing here looks up a name or opens a connection."""

import re
import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

import httpx

from queuesite.jobs.errors import WebhookRefused

Address = IPv4Address | IPv6Address

_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")
_PROTOCOL_ASSIGNMENTS = IPv4Network("192.0.0.0/24")
"""Not public, though some releases of Python say that most of it is."""

HOW_TO_ALLOW = "The operator can allow its network with QUEUESITE_WEBHOOK_ALLOWED_NETWORKS."


@dataclass(frozen=True)
class AddressRule:
    """Public addresses are allowed; private, loopback, link-local and reserved ones only as stated here."""

    allow_loopback: bool = False
    allowed_networks: tuple[IPv4Network | IPv6Network, ...] = ()

    def allows(self, address: Address) -> bool:
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            address = address.ipv4_mapped
        if any(address in network for network in self.allowed_networks):
            return True
        return self.allow_loopback if address.is_loopback else _is_public(address)

    def check_url(self, text: str) -> httpx.URL:
        """Refuse a URL that is malformed, or whose host is a forbidden address on its face."""
        try:
            url = httpx.URL(text)
            well_formed = url.scheme in ("http", "https") and url.host and 0 < port_of(url) < 2**16
            addresses = _evident_addresses(url.raw_host.decode())
        except (httpx.InvalidURL, ValueError):
            well_formed = False
        if not well_formed:
            raise WebhookRefused("The webhook's URL must be a valid http:// or https:// address.")
        if addresses and not any(map(self.allows, addresses)):
            raise WebhookRefused(f"Webhooks may not go to {url.host}, which is not a public address. {HOW_TO_ALLOW}")
        return url


def shown(url: str) -> str:
    """The URL without the parts that tend to hold secrets."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split(r"[?#]", url)[0], count=1)


def port_of(url: httpx.URL) -> int:
    return {"http": 80, "https": 443}[url.scheme] if url.port is None else url.port


def _is_public(address: Address) -> bool:
    if isinstance(address, IPv4Address):
        return address.is_global and not address.is_multicast and address not in _PROTOCOL_ASSIGNMENTS
    # These two kinds are relayed to the IPv4 address inside them.
    if address in _NAT64:
        return _is_public(IPv4Address(address.packed[-4:]))
    if address.sixtofour:
        return _is_public(address.sixtofour)
    return address in _GLOBAL_UNICAST and address.is_global


def _evident_addresses(host: str) -> list[Address]:
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return [ip_address("127.0.0.1"), ip_address("::1")]
    if ":" in host:
        return [ip_address(host)]
    try:
        return [ip_address(socket.inet_aton(host))]  # It also reads the forms 127.1, 0x7f000001 and 2130706433.
    except OSError:
        return []
