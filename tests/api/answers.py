"""What every test expects of an error."""

LONGEST_PROBLEM = 4000


def problem(response, status, code=None):
    """The body, once it is known to be short, well-formed problem details with this status."""
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    assert len(response.content) < LONGEST_PROBLEM
    body = response.json()
    assert body["status"] == status
    assert body["type"] and body["title"] and body["detail"]
    assert code in (None, body["code"])
    return body


def pointers(response):
    return [fault["pointer"] for fault in problem(response, 422)["errors"]]
