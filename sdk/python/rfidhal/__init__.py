"""One API for UHF RFID readers.

    with rfidhal.Reader("nur+sim://") as reader:
        for tag in reader.inventory():
            print(tag.epc_hex)
"""

from ._call import Cancel, Hex, parse_hex
from ._errors import (
    CancelledError, ClosedError, DroppedError, Error, LinkError, LockedError, NoTagError,
    OutcomeUnknownError, PasswordError, ReaderError, Status, TagError, TimedOutError,
    UnsupportedError, UsageError,
)
from ._events import (
    Arrived, Bank, Departed, Dropped, Event, LinkDown, LinkUp, Moved, Notice, PinChanged,
    PresenceEvent, Tag, TagRead,
)
from ._library import (
    Decoded, Identity, abi_version, add_plugin_path, decode, decode_epc, decode_file, discover,
    encode_epc, plugins, set_log, validate, version,
)
from ._queue import Presence, Queue
from ._reader import Reader
from ._sim import Sim
from ._values import Capability, Counters, Gpio, Info, Lock, MemoryRange, Target, TargetLike

__all__ = [
    "Arrived", "Bank", "Cancel", "CancelledError", "Capability", "ClosedError", "Counters",
    "Decoded", "Departed", "Dropped", "DroppedError", "Error", "Event", "Gpio", "Hex", "Identity",
    "Info", "LinkDown", "LinkError", "LinkUp", "Lock", "LockedError", "MemoryRange", "Moved",
    "NoTagError", "Notice", "OutcomeUnknownError", "PasswordError", "PinChanged", "Presence",
    "PresenceEvent", "Queue", "Reader", "ReaderError", "Sim", "Status", "Tag", "TagError",
    "TagRead", "Target", "TargetLike", "TimedOutError", "UnsupportedError", "UsageError",
    "abi_version", "add_plugin_path", "decode", "decode_epc", "decode_file", "discover",
    "encode_epc", "parse_hex", "plugins", "set_log", "validate", "version",
]
