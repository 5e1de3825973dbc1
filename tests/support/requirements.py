import os

import pytest


def missing(reason):
    """Skips on a developer's machine, and fails in CI."""
    (pytest.fail if os.environ.get("YIELDGATE_TEST_EVERYTHING") else pytest.skip)(reason)
