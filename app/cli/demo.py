"""`demo`."""


def demo() -> None:
    """Placeholder until the console exists."""
