"""One attempt to deliver a webhook."""

import base64
import logging
import socket
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus
from ipaddress import ip_address

import httpcore
import httpx

from queuesite.documents.retry_after import seconds_to_wait
from queuesite.jobs.errors import WebhookRefused, caused_by
from queuesite.jobs.webhooks.addresses import HOW_TO_ALLOW, Address, AddressRule, port_of
from queuesite.jobs.webhooks.network import PinnedNetwork

log = logging.getLogger(__name__)

LONGEST_RETRY_AFTER = 86_400

NO_AUTHORITIES = "The sender cannot read the certificates that SSL_CERT_FILE or SSL_CERT_DIR names."

Resolver = Callable[[str, int], list[Address]]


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
        answer = _post(target, PinnedNetwork(addresses, timeout), headers, body)
    except WebhookRefused as refusal:
        return DeliveryResult(error=str(refusal), worth_retrying=False)
    except (socket.gaierror, UnicodeError):
        return DeliveryResult(error="The receiver's name was not found.")
    except httpcore.TimeoutException:
        return DeliveryResult(error=f"The receiver did not answer within {timeout:g} s.")
    except httpcore.ConnectError as error:
        untrusted = caused_by(error, ssl.SSLCertVerificationError)
        return DeliveryResult(error="The receiver's certificate is not trusted." if untrusted else "Could not connect.")
    except (httpcore.NetworkError, httpcore.ProtocolError, OSError):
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


def _post(url: httpx.URL, network: PinnedNetwork, headers: dict[str, str], body: bytes) -> httpx.Response:
    """The answer's status and headers. Its body is not read."""
    headers = headers | {"host": url.netloc.decode(), "content-type": "application/json", "user-agent": "Queuesite"}
    if url.userinfo:
        headers["authorization"] = f"Basic {base64.b64encode(f'{url.username}:{url.password}'.encode()).decode()}"
    target = httpcore.URL(scheme=url.raw_scheme, host=url.raw_host, port=url.port, target=url.raw_path)
    with (
        httpcore.ConnectionPool(_trusted_authorities(), network_backend=network) as pool,
        pool.stream("POST", target, headers=list(headers.items()), content=body) as answer,
    ):
        return httpx.Response(answer.status, headers=answer.headers)


@cache
def _trusted_authorities() -> ssl.SSLContext | None:
    """Mozilla's, or those that SSL_CERT_FILE names; None if these cannot be read."""
    try:
        return httpx.create_ssl_context()
    except OSError:
        return None
