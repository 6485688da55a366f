"""The solver's own process: it reads one pickled task and prints a line of JSON a ceiling."""

import json
import os
import pickle
import sys
import threading
import time

from island_lss.bound.stages import ceilings


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def main() -> None:
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    with os.fdopen(os.dup(1), "w") as results:
        os.dup2(2, 1)  # HiGHS prints to descriptor 1 even when told to be quiet
        for result in ceilings(*task):
            print(json.dumps(result), file=results, flush=True)


if __name__ == "__main__":
    main()
