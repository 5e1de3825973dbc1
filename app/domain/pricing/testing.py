"""Price tests: a random factor on the best price, which shows how shoppers respond to price."""

from hashlib import blake2b

# Longer than most visits, so that searching again does not find another price.
_SLOT_SECONDS = 3600


def tested_factor(name: str, test_percent: float, now: float) -> float:
    """For a product or rate class: the best price less or plus that percentage, at even odds.

    It is drawn from the name and the hour alone. So all shoppers, all processes and all nights of
    a stay get the same. The two ends of a range tell three times as much as an even spread does.
    """
    if not test_percent:
        return 1.0
    key = f"{int(now // _SLOT_SECONDS)}/{name}".encode(errors="replace")
    is_up = blake2b(key, digest_size=1).digest()[0] % 2
    return 1 + test_percent / 100 if is_up else 1 - test_percent / 100
