"""Which addresses a webhook may reach: public ones, and those that the operator has listed."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

from app.settings import Networks

REFUSAL = "The address is not public, and YIELDGATE_WEBHOOK_ALLOW does not list its network"

_GLOBAL_UNICAST, _NAT64 = IPv6Network("2000::/3"), IPv6Network("64:ff9b::/96")
# What `is_global` lets through, in some versions of Python or in all.
_NOT_PUBLIC = (
    IPv4Network("192.0.0.0/24"),  # protocol assignments
    IPv4Network("192.88.99.0/24"),  # 6to4 relays
    IPv4Network("168.63.129.16/32"),  # Azure's host agent
    IPv6Network("2001::/23"),  # protocol assignments, with Teredo's tunnels to IPv4
    IPv6Network("2002::/16"),  # 6to4 tunnels
    IPv6Network("3fff::/20"),  # documentation
)
# These stand before the IPv4 address that an ISATAP tunnel leads to (RFC 5214).
_ISATAP = b"\x00\x00\x5e\xfe", b"\x02\x00\x5e\xfe"


def permitted(addresses: Iterable[str], allowed: Networks) -> list[str]:
    """Of the numeric addresses that a name has, those that may be connected to."""
    return [each for each in addresses if _is_permitted(ip_address(each), allowed)]


def _is_permitted(address: IPv4Address | IPv6Address, allowed: Networks) -> bool:
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return any(address in network for network in allowed) or _is_public(address)


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        embedded = IPv4Address(address.packed[12:])
        if address in _NAT64:
            return _is_public(embedded)
        is_tunnel = address.packed[8:12] in _ISATAP
        if address not in _GLOBAL_UNICAST or (is_tunnel and not _is_public(embedded)):
            return False
    is_special = address.is_multicast or any(address in network for network in _NOT_PUBLIC)
    return address.is_global and not is_special
