"""A worker for tests: it plans hastily, and only once the file that is named has gone.

If that file says "deaf", the wait cannot be called off, as in a long step of compiled code.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from hasty import hasty_search

from hyperspread._support.progress import progress
from hyperspread.app.work import main, planning

real_plan = planning.plan


def held_plan(*arguments, **options):
    with progress("Waiting") as advance, suppress(FileNotFoundError):
        while True:
            if Path(sys.argv[1]).read_text() != "deaf":
                advance(0)
            time.sleep(0.02)
    return real_plan(*arguments, **options)


if __name__ == "__main__":
    planning.plan = held_plan
    with hasty_search(1000):
        main.main()
