"""Faults as HTTP statuses."""

from kg.errors import Conflict, Damaged, Denied, InputError, Missing


class Refused(Exception):
    """A request that gets this HTTP status and no result."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message


def status_of(fault: InputError) -> int:
    return {Denied: 403, Missing: 404, Conflict: 409, Damaged: 503}.get(type(fault), 400)
