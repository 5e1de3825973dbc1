"""The ways a call can be refused. A denied booking is a decision, not one of these."""

from collections.abc import Sequence
from typing import NamedTuple, Self


class Refusal(Exception):
    """Its message is written for the user."""


class Fault(NamedTuple):
    """What is wrong with the field that a JSON pointer (RFC 6901) names."""

    pointer: str
    detail: str


class InvalidInput(Refusal):
    def __init__(self, pointer: str, detail: str, more: Sequence[Fault] = ()) -> None:
        super().__init__(pointer, detail, more)
        self.faults = [Fault(pointer, detail), *more]

    def __str__(self) -> str:
        pointer, detail = self.faults[0]
        return f"{pointer}: {detail}" if pointer else detail

    def under(self, prefix: str) -> Self:
        """The same faults, for a document that is nested at `prefix`."""
        first, *more = (Fault(prefix + pointer, detail) for pointer, detail in self.faults)
        return type(self)(*first, more)


class NotFound(Refusal):
    pass


class Conflict(Refusal):
    pass


class Gone(Refusal):
    """What the caller would go on from is no longer kept."""


class PreconditionFailed(Refusal):
    """What the caller read has changed since."""


class TooLarge(Refusal):
    pass


class Unavailable(Refusal):
    """The call may succeed if it is repeated."""

    cause = ""
    """For the operator, not for the caller."""
