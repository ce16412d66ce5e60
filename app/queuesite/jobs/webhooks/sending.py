"""One attempt to deliver a webhook."""

import asyncio
import logging
import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from ipaddress import ip_address

import httpx

from queuesite.documents.retry_after import seconds_to_wait
from queuesite.jobs.errors import WebhookRefused, caused_by
from queuesite.jobs.webhooks.addresses import HOW_TO_ALLOW, Address, AddressRule, port_of

log = logging.getLogger(__name__)

LONGEST_RETRY_AFTER = 86_400

NO_AUTHORITIES = "The sender cannot read the certificates that SSL_CERT_FILE or SSL_CERT_DIR names."

Resolver = Callable[[str, int], list[Address]]

_TRUSTING_NOBODY = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


@dataclass(frozen=True, kw_only=True)
class DeliveryResult:
    """No `error` means delivered. The texts are our own, so nothing that the receiver says is passed on."""

    status: int | None = None
    error: str | None = None
    worth_retrying: bool = True
    retry_after: float = 0
    """The seconds for which the receiver asks to be left alone."""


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
        if target.scheme == "https" and _trusted_authorities() is None:
            return DeliveryResult(error=NO_AUTHORITIES)
        # httpx times each read, not the whole exchange, which a receiver could drag out a byte at a time.
        answer = asyncio.run(asyncio.wait_for(_post(target, addresses, headers, body, timeout), timeout))
    except WebhookRefused as refusal:
        return DeliveryResult(error=str(refusal), worth_retrying=False)
    except (socket.gaierror, UnicodeError):
        return DeliveryResult(error="The receiver's name was not found.")
    except (TimeoutError, httpx.TimeoutException):
        return DeliveryResult(error=f"The receiver did not answer within {timeout:g} s.")
    except httpx.ConnectError as error:
        untrusted = caused_by(error, ssl.SSLCertVerificationError)
        return DeliveryResult(error="The receiver's certificate is not trusted." if untrusted else "Could not connect.")
    except (httpx.HTTPError, OSError):
        return DeliveryResult(error="The connection broke, or the answer was not HTTP.")
    if answer.is_success:
        return DeliveryResult(status=answer.status_code)
    return DeliveryResult(
        status=answer.status_code,
        error=f"The receiver answered {answer.status_code}.",
        worth_retrying=answer.status_code != HTTPStatus.GONE,
        retry_after=min(seconds_to_wait(answer.headers.get("retry-after")), LONGEST_RETRY_AFTER),
    )


def check_authorities() -> None:
    if _trusted_authorities() is None:
        log.warning("webhooks to https addresses will fail", extra={"reason": NO_AUTHORITIES})


async def _post(
    url: httpx.URL, addresses: list[Address], headers: dict[str, str], body: bytes, timeout: float
) -> httpx.Response:
    headers = headers | {"host": url.netloc.decode(), "content-type": "application/json", "user-agent": "Queuesite"}
    limits = httpx.Timeout(timeout, connect=timeout / min(len(addresses), 3))

    async def post_to(address: Address) -> httpx.Response:
        name = {"sni_hostname": url.raw_host.decode()}
        pinned = url.copy_with(host=str(address))
        async with client.stream("POST", pinned, headers=headers, content=body, extensions=name) as response:
            return response

    async with httpx.AsyncClient(
        verify=_trusted_authorities() or _TRUSTING_NOBODY, timeout=limits, trust_env=False
    ) as client:
        for address in addresses[:-1]:
            try:
                return await post_to(address)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await post_to(addresses[-1])


@cache
def _trusted_authorities() -> ssl.SSLContext | None:
    """Mozilla's, or those that SSL_CERT_FILE names; None if these cannot be read."""
    try:
        return httpx.create_ssl_context()
    except OSError:
        return None
