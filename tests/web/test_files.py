"""What the service sends for the page. These tests need no browser."""

import re

import pytest

from queuesite.web.routes import ASSETS


def test_the_page_may_run_and_call_only_its_own_server(service):
    answer = service.client.get("/")
    policy = dict(rule.split(maxsplit=1) for rule in answer.headers["content-security-policy"].split("; "))
    assert answer.headers["content-type"].startswith("text/html")
    assert (policy["default-src"], policy["script-src"], policy["connect-src"]) == ("'none'", "'self'", "'self'")


def test_an_asset_is_compressed_if_wanted_and_not_sent_twice(service):
    packed = service.client.get("/assets/plotly.min.js")
    plain = service.client.get("/assets/plotly.min.js", headers={"Accept-Encoding": "identity"})
    again = service.client.get("/assets/plotly.min.js", headers={"If-None-Match": packed.headers["etag"]})
    other = service.client.get("/assets/main.js", headers={"If-None-Match": packed.headers["etag"]})
    assert b"plotly.js v" in packed.content[:100]
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    assert (again.status_code, other.status_code) == (304, 200)


@pytest.mark.parametrize("name", ["", "job", "missing.js", "..%2Froutes.py", "%00"])
def test_nothing_but_assets_is_served(service, name):
    assert service.client.get(f"/assets/{name}").status_code == 404


def test_no_script_parses_text_as_markup():
    scripts = {path.name: path.read_text() for path in ASSETS.rglob("*.js")}
    parsing = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|hovertemplate|texttemplate")
    assert "main.js" in scripts
    assert [name for name, text in scripts.items() if parsing.search(text)] == []
