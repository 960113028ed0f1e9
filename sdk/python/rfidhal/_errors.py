"""Statuses, and the exceptions that stand for them."""

from enum import IntEnum

from ._abi import lib


class Status(IntEnum):
    """Why a call failed. rfidhal.h explains each."""

    ARGUMENT = 1
    RANGE = 2
    UNKNOWN_NAME = 3
    UNSUPPORTED = 4
    STATE = 5
    BAD_URI = 6
    UNKNOWN_DRIVER = 7
    UNKNOWN_OPTION = 8
    BAD_FILE = 9
    NOT_FOUND = 20
    BUSY = 21
    PERMISSION = 22
    LINK = 23
    TIMEOUT = 24
    CANCELLED = 25
    CLOSED = 26
    READER = 40
    PROTOCOL = 41
    LOGIN = 42
    REBOOTED = 43
    NO_TAG = 60
    PASSWORD = 61
    LOCKED = 62
    OVERRUN = 63
    LOW_POWER = 64
    TAG = 65
    AMBIGUOUS = 66
    OUTCOME_UNKNOWN = 67
    PLUGIN = 80
    NO_MEMORY = 81
    INTERNAL = 82

    @classmethod
    def _missing_(cls, value: object) -> "Status | None":
        """A later library has more statuses."""
        if not isinstance(value, int):
            return None
        status = int.__new__(cls, value)
        status._name_ = lib.rfh_status_name(value).decode().upper()
        status._value_ = value
        return status


class Error(Exception):
    """Any failure. Its text names the reader, the cause and the way out."""

    status: Status | None = None
    vendor_code: int | None = None
    """As in the reader's manual."""
    words_written: int | None = None
    """By a write that failed part-way: at least this many, from its start."""


class UsageError(Error, ValueError):
    """The call was wrong. Nothing was sent."""


class UnsupportedError(UsageError):
    """This reader or driver cannot do that."""


class LinkError(Error):
    """The way to the reader failed."""


class TimedOutError(LinkError, TimeoutError):
    """No answer came in time."""


class CancelledError(Error):
    """A `Cancel` ended the call."""


class ClosedError(Error):
    """The reader, queue or emulator is closed."""


class ReaderError(Error):
    """The reader refused, restarted or made no sense."""


class TagError(Error):
    """The tag failed."""


class NoTagError(TagError):
    """The named tag did not answer."""


class PasswordError(TagError):
    """The access or kill password is wrong."""


class LockedError(TagError):
    """That memory is locked."""


class OutcomeUnknownError(Error):
    """A change may have been made, and was not sent again. Look before you retry."""


class DroppedError(Error):
    """`Reader.reads` fell so far behind that events were lost. It has no status."""


_BY_STATUS: dict[int, type[Error]] = {
    Status.UNSUPPORTED: UnsupportedError,
    Status.TIMEOUT: TimedOutError,
    Status.CANCELLED: CancelledError,
    Status.CLOSED: ClosedError,
    Status.NO_TAG: NoTagError,
    Status.PASSWORD: PasswordError,
    Status.LOCKED: LockedError,
    Status.OUTCOME_UNKNOWN: OutcomeUnknownError,
}
# Statuses come in groups of twenty.
_BY_GROUP: dict[int, type[Error]] = {0: UsageError, 1: LinkError, 2: ReaderError, 3: TagError}


def make_error(status: int, message: str) -> Error:
    kind = _BY_STATUS.get(status) or _BY_GROUP.get(status // 20) or Error
    error = kind(message)
    error.status = Status(status)
    return error
