"""What proxies, monitors and HTTP libraries count on."""

import gzip
import json
import re
import zlib

import pytest
from playwright.sync_api import expect, sync_playwright
from pydantic import ValidationError

from app.settings import Settings
from loadtests.rig.processes import ADMIN_KEY, Server
from tests.support.browser import launch
from tests.support.documents import network
from tests.support.remote import ok, refused

BODY = b'{"product": "Y"}'
PREFIX = "/rm/yieldgate"
PACKERS = [
    ("gzip", gzip.compress),
    ("GZIP", lambda body: gzip.compress(body[:5]) + gzip.compress(body[5:])),
    ("deflate", zlib.compress),
    ("deflate", lambda body: zlib.compress(body, wbits=-15)),
]


def operations(flight):
    for template, path in ok(flight.http.get("/openapi.json"))["paths"].items():
        url = re.sub(r"{\w+}", "0" * 24, template.replace("{inventory_id}", flight.id))
        yield url, path


def post(flight, route, body, encoding=None):
    headers = {"Content-Encoding": encoding} if encoding else {}
    return flight.http.post(f"{flight.path}/{route}", content=body, headers=headers)


def test_every_route_with_query_parameters_refuses_others_and_repeats(flight):
    checked = 0
    for url, path in operations(flight):
        for method, operation in path.items():
            declared = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
            if declared:
                answer = flight.http.request(method, url, params={"referense": "X"})
                assert declared[0]["name"] in refused(answer, 422, "/referense")
            for each in declared:
                if "array" not in json.dumps(each["schema"]):
                    twice = flight.http.request(method, url, params={each["name"]: ["1", "1"]})
                    assert "once" in refused(twice, 422, f"/{each['name']}")
                    checked += 1
    assert checked > 40


def test_a_misspelt_or_misplaced_dry_run_changes_nothing(flight):
    history = f"{flight.admin}/history"
    file = "when,what,closes\n2020-01-01,Y,2020-02-01\n"
    maps = {"map": ["booked_at=when", "product=what"]}
    refused(flight.http.post(history, content=file, params=maps | {"dryrun": True}), 422, "/dryrun")
    assert "only once" not in flight.http.post(history, params=maps | {"dry_run": True}).text
    refused(post(flight, "bookings?dry_run=true", BODY), 422, "/dry_run")
    refused(flight.http.delete(f"{flight.path}?dry_run=true"), 422, "/dry_run")
    assert flight.sold() == {}
    assert flight.http.get("/healthz?_=1700000000").is_success


def test_head_answers_as_get_does_and_allow_names_every_method(flight):
    listed = [(url, set(map(str.upper, path))) for url, path in operations(flight)]
    for url, methods in [
        *listed,
        ("/", {"GET"}),
        ("/docs", {"GET"}),
        ("/console/main.js", {"GET"}),
    ]:
        if "GET" in methods:
            methods.add("HEAD")
            got, head = flight.http.get(url), flight.http.head(url)
            assert (head.status_code, head.content) == (got.status_code, b"")
            assert head.headers.keys() >= got.headers.keys() - {"transfer-encoding"}
        answer = flight.http.request("TRACE", url)
        refused(answer, 405)
        allowed = set(answer.headers["Allow"].split(", "))
        # These are also the paths of a booking and of an override with such an id.
        is_ambiguous = url.endswith(("/batch", "/preview"))
        assert allowed >= methods if is_ambiguous else allowed == methods, url


def test_a_trailing_slash_redirects_without_naming_scheme_or_host(flight):
    answer = flight.http.get(f"{flight.path}/bookings/?reference=a%26b")
    assert answer.status_code == 307
    assert answer.headers["Location"] == f"{flight.path}/bookings?reference=a%26b"
    assert not flight.http.get(f"{flight.path}%3Fx/", follow_redirects=True).is_success
    assert flight.http.post(
        f"{flight.path}/bookings/", content=BODY, follow_redirects=True
    ).is_success


@pytest.mark.parametrize(("encoding", "pack"), PACKERS)
def test_packed_bodies_are_read_within_the_limit(flight, encoding, pack):
    assert post(flight, "bookings", pack(BODY), encoding).status_code == 201
    assert ok(post(flight, "quotes/explain", pack(BODY), encoding))["resources"]
    assert ok(post(flight, "quotes", pack(BODY.ljust(2**20)), encoding))["decision"] == "accept"
    assert "unpacked" in refused(
        post(flight, "bookings", pack(BODY.ljust(2**20 + 1)), encoding), 413
    )
    for damaged in (pack(BODY)[:-3], pack(BODY) + b"more", BODY):
        assert "Content-Encoding" in refused(post(flight, "bookings", damaged, encoding), 422)
    assert flight.sold() == {"L": 1}


def test_an_unknown_or_unnamed_encoding_is_named(flight):
    answer = post(flight, "bookings", BODY, "br")
    assert "'br'" in refused(answer, 415)
    assert answer.headers["Accept-Encoding"] == "gzip, deflate"
    assert "Content-Encoding: gzip" in refused(post(flight, "bookings", gzip.compress(BODY)), 422)
    assert post(flight, "bookings", BODY, "identity").status_code == 201


@pytest.fixture(scope="module")
def under_prefix():
    with Server("", "--no-worker", root_path=f"{PREFIX}/") as server:
        yield server


@pytest.mark.parametrize("kept", [PREFIX, ""], ids=["the proxy keeps it", "the proxy strips it"])
@pytest.mark.slow
def test_under_a_prefix_every_link_has_it_once(under_prefix, kept):
    http, path = under_prefix.admin, f"/v1/inventories/n{len(kept)}"
    assert http.put(kept + path, json=network(5, {"Y": 1})).headers["Location"] == PREFIX + path
    assert ok(http.post(f"{kept}{path}/quotes", content=BODY))["decision"] == "accept"
    assert ok(http.post(f"{kept}{path}/bookings/batch", json={"requests": [{"product": "Y"}]}))
    booked = http.post(f"{kept}{path}/bookings", content=BODY)
    assert booked.headers["Location"] == f"{PREFIX}{path}/bookings/{ok(booked)['booking_id']}"
    assert http.get(f"{kept}{path}/").headers["Location"] == PREFIX + path
    assert http.put(f"{kept}{path}/bookings").headers["Allow"] == "GET, HEAD, POST"
    assert ok(http.get(f"{kept}/openapi.json"))["servers"] == [{"url": PREFIX}]
    links = re.findall(r"""(?:src="|href="|url: ')([^"']+)""", http.get(f"{kept}/docs").text)
    assert len(links) >= 3
    for link in [*links, f"{PREFIX}/console/main.js", f"{PREFIX}/readyz"]:
        assert link.startswith(PREFIX)
        assert http.get(kept + link.removeprefix(PREFIX)).is_success


@pytest.mark.slow
def test_the_console_works_behind_a_proxy_that_strips_the_prefix(under_prefix):
    under_prefix.create("behind-a-proxy", network(5, {"Y": 1}))

    def proxy(route):
        rest = route.request.url.partition(PREFIX)[2]
        if PREFIX not in route.request.url:
            return route.abort()
        return route.fulfill(response=route.fetch(url=under_prefix.url + (rest or "/")))

    with sync_playwright() as playwright, launch(playwright) as browser:
        page = browser.new_page()
        page.route("**", proxy)
        page.goto(f"{under_prefix.url}{PREFIX}#key={ADMIN_KEY}")
        page.get_by_role("link", name="behind-a-proxy").click(timeout=30_000)
        expect(page.get_by_text("Load factor").first).to_be_visible(timeout=30_000)
        page.unroute_all(behavior="ignoreErrors")


@pytest.mark.parametrize(
    "prefix", ["https://example.org/rm", "/a b", "/..", '/"><', "/v1", "/docs"]
)
def test_a_prefix_that_cannot_work_is_refused(prefix):
    with pytest.raises(ValidationError, match="root_path"):
        Settings(root_path=prefix)
