"""One attempt to deliver a webhook."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from ipaddress import ip_address

import httpx

from queuesite.jobs.errors import WebhookRefused
from queuesite.jobs.webhooks.addresses import HOW_TO_ALLOW, Address, AddressRule, port_of

Resolver = Callable[[str, int], list[Address]]


@dataclass(frozen=True, kw_only=True)
class DeliveryResult:
    """No `error` means delivered. The texts are our own, so nothing that the receiver says is passed on."""

    status: int | None = None
    error: str | None = None
    worth_retrying: bool = True


def resolve(host: str, port: int) -> list[Address]:
    return [ip_address(entry[4][0]) for entry in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def send(
    url: str, headers: dict[str, str], body: bytes, rule: AddressRule, timeout: float, resolver: Resolver = resolve
) -> DeliveryResult:
    """Looks the name up once and connects to an address that passed the rule. It follows no redirect."""
    try:
        target = rule.check_url(url)
        addresses = [address for address in resolver(target.raw_host.decode(), port_of(target)) if rule.allows(address)]
        if not addresses:
            raise WebhookRefused(f"{target.host} has no public address. {HOW_TO_ALLOW}")
        # httpx times each read, not the whole exchange, which a receiver could drag out a byte at a time.
        status = asyncio.run(asyncio.wait_for(_post(target, addresses, headers, body, timeout), timeout))
    except WebhookRefused as refusal:
        return DeliveryResult(error=str(refusal), worth_retrying=False)
    except (socket.gaierror, UnicodeError):
        return DeliveryResult(error="The receiver's name was not found.")
    except (TimeoutError, httpx.TimeoutException):
        return DeliveryResult(error=f"The receiver did not answer within {timeout:g} s.")
    except httpx.ConnectError as error:
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return DeliveryResult(error="The receiver's certificate is not trusted." if untrusted else "Could not connect.")
    except (httpx.HTTPError, OSError):
        return DeliveryResult(error="The connection broke, or the answer was not HTTP.")
    if httpx.codes.is_success(status):
        return DeliveryResult(status=status)
    return DeliveryResult(
        status=status, error=f"The receiver answered {status}.", worth_retrying=status != HTTPStatus.GONE
    )


async def _post(url: httpx.URL, addresses: list[Address], headers: dict[str, str], body: bytes, timeout: float) -> int:
    headers = headers | {"host": url.netloc.decode(), "content-type": "application/json", "user-agent": "Queuesite"}
    limits = httpx.Timeout(timeout, connect=timeout / min(len(addresses), 3))

    async def post_to(address: Address) -> int:
        name = {"sni_hostname": url.raw_host.decode()}
        pinned = url.copy_with(host=str(address))
        async with client.stream("POST", pinned, headers=headers, content=body, extensions=name) as response:
            return response.status_code

    async with httpx.AsyncClient(verify=_trusted_authorities(), timeout=limits, trust_env=False) as client:
        for address in addresses[:-1]:
            try:
                return await post_to(address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await post_to(addresses[-1])


@cache
def _trusted_authorities() -> ssl.SSLContext:
    """Mozilla's, or those that SSL_CERT_FILE names."""
    return httpx.create_ssl_context()
