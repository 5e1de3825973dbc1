"""Identifiers that sort by the time they were made."""

import re
import secrets
import time
from threading import Lock

ID_PATTERN = "^[0-9a-f]{24}$"

_ID = re.compile(ID_PATTERN)
_PROCESS = secrets.token_hex(5)
_lock = Lock()
_last = 0


def new_id() -> str:
    """The time, then a random mark of the process."""
    return microseconds().to_bytes(7).hex() + _PROCESS


def microseconds() -> int:
    """Since the Unix epoch. They always rise within a process."""
    global _last
    with _lock:
        now = time.time_ns() // 1000
        _last = now = now if now > _last else _last + 1
    return now


def first_id_at(seconds: float) -> str:
    return f"{max(int(seconds * 1e6), 0):014x}".ljust(24, "0")


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def time_of(identifier: str) -> float:
    return int(identifier[:14], 16) / 1e6
