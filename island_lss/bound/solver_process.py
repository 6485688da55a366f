"""The prover's own process. It reads a task and then profits, and writes news, all pickled."""

import contextlib
import os
import pickle
import threading
from typing import BinaryIO

from island_lss.bound.proof import Proof
from island_lss.bound.stages import prove


def _listen(source: BinaryIO, proof: Proof) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            proof.profit = pickle.load(source)
    os._exit(0)  # nobody waits any more


def main() -> None:
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS prints to descriptor 1 even when told to be quiet

    def tell(kind: str, news: object) -> None:
        pickle.dump((kind, news), sink)
        sink.flush()

    problem, gap, seconds = pickle.load(source)
    proof = Proof(gap, tell)
    threading.Thread(target=_listen, args=(source, proof), daemon=True).start()
    tell("status", prove(problem, proof, seconds))
    os._exit(0)


if __name__ == "__main__":
    main()
