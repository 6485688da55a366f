"""Notes that must travel with a result."""

from typing import Self


class Caveat(str):
    """A note whose `finding` every exported figure and table repeats. Advice is for the author."""

    finding: str
    on_tests: bool  # so that a table without tests need not repeat it

    def __new__(cls, finding: str, advice: str = "", *, on_tests: bool = False) -> Self:
        caveat = super().__new__(cls, f"{finding} {advice}".strip())
        caveat.finding, caveat.on_tests = finding, on_tests
        return caveat
