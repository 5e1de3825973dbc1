"""`yieldgate`, pausing between deciding and writing. RACER_UNLOCKED switches locking off."""

import os
import time

from app.cli.main import main
from app.services.booking import transaction
from app.store import changes
from app.store.engine.database import Database

save = transaction.save_all


def save_late(*arguments):
    time.sleep(0.05)
    save(*arguments)


if __name__ == "__main__":
    transaction.save_all = save_late
    if os.environ.get("RACER_UNLOCKED"):
        # Outside a transaction, a lock ends with its statement.
        Database.write = Database.read
        # The feed's key would refuse the second writer, and hide what the lock is for.
        changes.rows_of = lambda *_: ()
    main()
