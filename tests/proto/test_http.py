"""Who may use a site's controls."""

import http.client

import pytest
from prometheus_client import CollectorRegistry

from cellcut.net.http import Site, serve_pages
from tests.support.network import ANY_PORT


@pytest.mark.parametrize(
    ("method", "host", "origin", "status"),
    [
        ("POST", "127.0.0.1:80", "http://127.0.0.1:80", 200),
        ("POST", "localhost:80", "http://localhost:80", 200),
        ("POST", "[::1]:80", "http://[::1]:80", 200),
        ("GET", "127.0.0.1:80", "http://127.0.0.1:80", 404),
        ("POST", "127.0.0.1:80", None, 403),
        ("POST", "127.0.0.1:80", "null", 403),
        ("POST", "127.0.0.1:80", "http://127.0.0.1:81", 403),
        ("POST", "localhost.test:80", "http://localhost.test:80", 403),
        ("POST", "[", "http://[", 403),
        ("POST", "", "http://", 403),
    ],
)
def test_a_control_answers_only_its_own_page_on_loopback(method, host, origin, status):
    asked = []
    site = Site({}, {"/do": lambda query: asked.append(query) or ("text/plain", b"")})
    with serve_pages(CollectorRegistry(), ANY_PORT, site) as url:
        connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=30)
        headers = {"Host": host} | ({"Origin": origin} if origin else {})
        connection.request(method, "/do?a=1", headers=headers)
        assert connection.getresponse().status == status
        connection.close()
    assert asked == [{"a": "1"}] * (status == 200)
