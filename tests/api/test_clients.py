"""Real clients, with their default settings."""

import re
import shutil
import socket
import subprocess
import time
from pathlib import Path

import pytest

from loadtests.rig.processes import ADMIN_KEY
from tests.support.requirements import missing

BODY = b'{"product": "Y"}'
SIZED = b"Content-Length: %d\r\n\r\n%s" % (len(BODY), BODY)
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (len(BODY), BODY)


def output_of(program, *arguments):
    if shutil.which(program) is None:
        missing(f"No {program} on PATH")
    return subprocess.check_output([program, *arguments], text=True, timeout=120)


def head(flight, upgrade="h2c"):
    return (
        f"POST {flight.path}/bookings HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {ADMIN_KEY}\r\n"
        f"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: {upgrade}\r\nHTTP2-Settings: AAMAAABk\r\n"
    ).encode()


def connect(flight):
    connection = socket.create_connection(("127.0.0.1", flight.server.port), timeout=30)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def statuses(connection, count):
    received = b""
    while len(found := re.findall(rb"HTTP/1.1 (\d+)", received)) < count:
        received += (more := connection.recv(2**16))
        assert more, received
    return list(map(int, found))


@pytest.mark.slow
def test_javas_default_client_books(flight):
    if shutil.which("javac") is None:
        missing("No JDK on PATH")
    source, url = (
        Path(__file__).with_name("Book.java"),
        f"{flight.server.url}{flight.path}/bookings",
    )
    assert output_of("java", source, url, ADMIN_KEY).split() == ["201", "201"]
    assert flight.sold() == {"L": 2}


def test_curl_books_when_it_asks_for_http2(flight):
    options = "--http2", "-sS", "--noproxy", "*", "-H", f"Authorization: Bearer {ADMIN_KEY}"
    url = f"{flight.server.url}{flight.path}"
    output_of("curl", *options, "-d", BODY, f"{url}/bookings")
    assert '"resources"' in output_of("curl", *options, "-d", BODY, f"{url}/quotes/explain")
    assert flight.sold() == {"L": 1}


@pytest.mark.parametrize("upgrade", ["h2c", "websocket", "TLS/1.0"])
def test_offers_to_upgrade_are_ignored_all_along_one_connection(flight, upgrade):
    with connect(flight) as connection:
        connection.sendall(
            b"".join(head(flight, upgrade) + rest for rest in (SIZED, CHUNKED, SIZED))
        )
        assert statuses(connection, 3) == [201] * 3
    assert flight.sold() == {"L": 3}


@pytest.mark.parametrize("rest", [SIZED, CHUNKED])
def test_an_offer_to_upgrade_may_come_in_pieces(flight, rest):
    request = head(flight) + rest
    with connect(flight) as connection:
        for start in range(0, len(request), 7):
            connection.sendall(request[start : start + 7])
            time.sleep(0.001)
        assert statuses(connection, 1) == [201]


def test_an_offer_to_upgrade_may_wait_to_be_asked_for_its_body(flight):
    with connect(flight) as connection:
        connection.sendall(head(flight) + b"Expect: 100-continue\r\n" + SIZED.removesuffix(BODY))
        assert statuses(connection, 1) == [100]
        connection.sendall(BODY)
        assert statuses(connection, 1) == [201]


def test_connect_is_refused(flight):
    with connect(flight) as connection:
        connection.sendall(b"CONNECT /healthz HTTP/1.1\r\nHost: x\r\n\r\n")
        assert statuses(connection, 1) == [400]
