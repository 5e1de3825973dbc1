"""The guard, on addresses alone. Nothing here resolves a name or opens a connection."""

import pytest
from pydantic import ValidationError

from app.services.webhooks.addresses import permitted
from app.settings import Settings

PUBLIC = ["8.8.8.8", "172.32.0.1", "2606:4700::1111", "::ffff:8.8.8.8", "64:ff9b::808:808"]
NOT_PUBLIC = {
    "this host": "127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 ::1 ::",
    "private": "10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 100.64.0.1 fc00::1 fec0::1",
    "link-local": "169.254.0.1 fe80::1 fe80::1%1",
    "cloud hosts' own": "169.254.169.254 100.100.100.200 168.63.129.16 192.0.0.192 fd00:ec2::254",
    "many at once": "224.0.0.1 239.1.1.1 255.255.255.255 ff02::1 ff0e::1",
    "reserved": "240.0.0.1 198.18.0.1 192.0.2.1 192.88.99.1 2001:db8::1 3fff::1 100::1",
    "mapped": "::ffff:127.0.0.1 ::ffff:a00:1 ::127.0.0.1 ::8.8.8.8 ::ffff:0:10.0.0.1",
    "translated": "64:ff9b::10.0.0.1 64:ff9b::7f00:1 64:ff9b:1::8.8.8.8",
    "tunnelled": "2002:7f00:1:: 2001:0:808:808::80ff:fffe 2606:4700::5efe:10.0.0.1",
}


def networks(text):
    return Settings(webhook_allow=text).webhook_allow


def test_public_addresses_are_permitted():
    assert permitted(PUBLIC, ()) == PUBLIC


@pytest.mark.parametrize("kind", NOT_PUBLIC)
def test_no_other_is(kind):
    assert permitted(NOT_PUBLIC[kind].split(), ()) == []


def test_a_listed_network_is_permitted_and_no_more_than_that():
    inside = ["10.2.0.9", "::ffff:10.2.0.9", "fd12::1", "127.0.0.1"]
    outside = ["10.3.0.1", "fd13::1", "127.0.0.2", "::1", "2002:a02:9::"]
    assert permitted(outside + inside, networks("10.2.0.0/16, fd12::/16 127.0.0.1")) == inside


def test_the_setting_takes_only_networks(monkeypatch):
    monkeypatch.setenv("YIELDGATE_WEBHOOK_ALLOW", "10.2.0.0/16,intranet")
    with pytest.raises(ValidationError, match="give networks such as"):
        Settings()
