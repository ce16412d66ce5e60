"""The address rule as a pure function: nothing here looks up a name or opens a connection."""

from ipaddress import IPv6Address, ip_address, ip_network

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from queuesite.jobs.errors import WebhookRefused
from queuesite.jobs.webhooks.addresses import AddressRule, shown

PUBLIC = ["93.184.216.34", "172.32.0.1", "2606:2800:220:1::1", "::ffff:93.184.216.34", "64:ff9b::5db8:d822"]
LOOPBACK = ["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1"]
INTERNAL = [
    *("10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.7.7", "100.64.0.1", "192.0.0.192", "198.18.0.1"),
    *("0.0.0.0", "224.0.0.1", "240.0.0.1", "255.255.255.255"),
    *("::", "fe80::1", "fe80::1%eth0", "fd00::1", "fec0::1", "ff0e::1", "2001:db8::1", "2001::1", "::10.1.2.3"),
    *("::ffff:10.1.2.3", "64:ff9b::a01:203", "64:ff9b::7f00:1", "64:ff9b:1::1", "2002:a01:203::1", "2002:7f00:1::1"),
]


def allowed(rule):
    return [text for text in PUBLIC + LOOPBACK + INTERNAL if rule.allows(ip_address(text))]


def test_only_public_addresses_are_allowed_by_default():
    assert allowed(AddressRule()) == PUBLIC


def test_allowing_loopback_allows_nothing_more():
    assert allowed(AddressRule(allow_loopback=True)) == PUBLIC + LOOPBACK


def test_allowing_a_network_allows_nothing_more():
    assert allowed(AddressRule(allowed_networks=(ip_network("10.1.0.0/16"),))) == [
        *PUBLIC,
        "10.1.2.3",
        "::ffff:10.1.2.3",
    ]


@settings(derandomize=True, deadline=None, database=None)
@given(st.ip_addresses(v=4))
def test_wrapping_an_address_in_ipv6_does_not_change_the_verdict(address):
    wrapped = [f"::ffff:{address}", f"64:ff9b::{address}", b"\x20\x02" + address.packed + bytes(10)]
    assert {AddressRule().allows(IPv6Address(form)) for form in wrapped} == {AddressRule().allows(address)}


@pytest.mark.parametrize(
    "host", ["localhost", "LOCALHOST.", "app.localhost", "127.1", "2130706433", "0x7f000001", "[::1]", "a.org@10.1.2.3"]
)
def test_a_url_that_is_internal_on_its_face_is_refused(host):
    with pytest.raises(WebhookRefused, match="not a public address"):
        AddressRule().check_url(f"http://{host}:9000/done")


@pytest.mark.parametrize(
    "url",
    [
        *("", "example.org/done", "ftp://example.org", "file:///done", "http://", "http://[::1", "http://xn--/"),
        *("http://example.org:0", "http://example.org:99999", "http://example.org/\r\nA: b", "http://a\0b/"),
    ],
)
def test_a_malformed_url_is_refused(url):
    with pytest.raises(WebhookRefused, match="valid"):
        AddressRule().check_url(url)


@settings(derandomize=True, deadline=None, database=None)
@given(st.text(alphabet="ab1.:/@[]%#?\\ é\u2100x-", max_size=14))
def test_any_text_is_either_refused_or_a_url_that_can_be_shown(rest):
    try:
        url = AddressRule().check_url("http://" + rest)
    except WebhookRefused:
        return
    assert "?" not in shown("http://" + rest)
    assert url.host


def test_a_shown_url_has_no_password_or_query():
    assert shown("https://me:secret@example.org:8443/done?token=secret#x") == "https://example.org:8443/done"
