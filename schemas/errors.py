"""The errors that users see. Each message says what is wrong, where, and what to do."""

from .results.result import Result


class BerthwiseError(Exception):
    """The base of all errors that Berthwise reports. `exit_code` is what a command exits with."""

    exit_code = 1


class InputError(BerthwiseError):
    """A file, setting or argument is wrong. Nothing stored has changed."""

    exit_code = 2


class NewerFormatError(InputError):
    """A later release wrote the workspace, so nothing in it may be changed."""


class RetryableError(BerthwiseError):
    """A temporary failure occurred, such as another writer holding the warehouse."""


class ConflictError(BerthwiseError):
    """The published version is not the one that the caller saw. Nothing stored has changed."""

    def __init__(self, message: str, published_id: int | None = None) -> None:
        super().__init__(message)
        self.published_id = published_id


class NoPlanError(BerthwiseError):
    """No plan exists, or none was found in time."""

    exit_code = 3

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class InvalidPlanError(BerthwiseError):
    """A solver's plan failed the independent checker, and was withheld."""

    @classmethod
    def of(cls, faults: list[str]) -> "InvalidPlanError":
        return cls(
            f"The plan failed its check and was withheld: {'; '.join(faults[:5])}. "
            "This is a fault in Berthwise: please report it with the instance."
        )
