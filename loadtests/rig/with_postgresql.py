"""Runs a command beside a new PostgreSQL server, which `YIELDGATE_TEST_POSTGRESQL` names."""

import os
import subprocess
import sys

from loadtests.rig.databases import own_postgresql

if __name__ == "__main__":
    with own_postgresql() as server:
        code = subprocess.call(
            sys.argv[1:], env=os.environ | {"YIELDGATE_TEST_POSTGRESQL": server.url}
        )
    sys.exit(code)
