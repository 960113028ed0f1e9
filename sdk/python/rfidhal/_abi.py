"""rfidhal.h as ctypes. Its other constants are the enums of this package."""

import ctypes
import os
from ctypes import (
    POINTER, c_char, c_char_p, c_int16, c_int32, c_int64, c_uint8, c_uint16, c_uint32, c_uint64,
    c_void_p,
)
from enum import IntEnum
from pathlib import Path
from typing import Any

ABI_MAJOR = 1
ABI_MINOR = 0
OK = 0
FOREVER = 0xFFFFFFFF
MAX_EPC_BYTES = 62
MAX_TID_BYTES = 62
MAX_DATA_BYTES = 64
MAX_ACCESS_WORDS = 32768

ERROR_HAS_VENDOR_CODE = 0x1
ERROR_HAS_WORDS_WRITTEN = 0x2
TAG_HAS_PC = 0x001
TAG_HAS_XPC = 0x002
TAG_HAS_ANTENNA = 0x004
TAG_HAS_RSSI = 0x008
TAG_HAS_RSSI_IQ = 0x010
TAG_HAS_FREQUENCY = 0x020
TAG_HAS_PHASE = 0x040
TAG_HAS_READER_TIME = 0x080
TAG_HAS_DATA = 0x100
TAG_HAS_DATA_BANK = 0x200
TAG_HAS_RSSI_RAW = 0x400
QUEUE_PRESENCE = 0x1
QUEUE_KEEP_READS = 0x2
OPEN_NO_RECONNECT = 0x1
SETTING_PERMANENT = 0x1
DISCOVER_PROBE = 0x1
LOG_DEBUG = 1
LOG_INFO = 2
LOG_WARNING = 3
LOG_ERROR = 4


class Kind(IntEnum):
    TAG = 1
    LINK_DOWN = 2
    LINK_UP = 3
    DROPPED = 4
    GPIO = 5
    NOTICE = 6
    ARRIVED = 7
    MOVED = 8
    DEPARTED = 9


class Sized(ctypes.Structure):
    """A struct that starts with its own size."""

    def __init__(self, **fields: Any) -> None:
        super().__init__(size=ctypes.sizeof(self), **fields)


def _each(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class rfh_error(Sized):
    _fields_ = [
        ("size", c_uint32),
        ("status", c_int32),
        *_each(c_uint32, "fields vendor_code words_written"),
        ("message", c_char * 492),
    ]


class rfh_deadline(Sized):
    _fields_ = [*_each(c_uint32, "size timeout_ms"), ("cancel", c_void_p)]


class rfh_tag(Sized):
    _fields_ = [
        *_each(c_uint32, "size fields"),
        *_each(c_int64, "time_us reader_time_us"),
        ("frequency_khz", c_uint32),
        *_each(c_uint16, "pc xpc"),
        ("rssi_tenth_dbm", c_int16),
        ("phase_tenth_deg", c_uint16),
        *_each(c_uint8, "rssi_i_db rssi_q_db antenna data_bank epc_size data_size"),
        ("epc", c_uint8 * MAX_EPC_BYTES),
        ("data", c_uint8 * MAX_DATA_BYTES),
        ("rssi_raw", c_int32),
        ("reserved", c_uint8 * 4),
    ]


class rfh_event(Sized):
    _fields_ = [
        *_each(c_uint32, "size kind"),
        ("reader", c_uint64),
        ("time_us", c_int64),
        ("count", c_uint64),
        *_each(c_int64, "first_seen_us last_seen_us"),
        ("from_reader", c_uint64),
        ("status", c_int32),
        ("peak_rssi_tenth_dbm", c_int16),
        *_each(c_uint8, "from_antenna pin level"),
        ("reserved", c_uint8 * 6),
        ("first_antenna", c_uint8),
        ("first_reader", c_uint64),
        ("peak_time_us", c_int64),
        ("name", c_char * 48),
        ("text", c_char * 400),
        ("tag", rfh_tag),
    ]


class rfh_queue_options(Sized):
    _fields_ = _each(c_uint32, "size capacity flags depart_after_ms move_after_ms move_margin_db")


class rfh_open_options(Sized):
    _fields_ = [
        *_each(c_uint32, "size flags"),
        ("id", c_uint64),
        ("queue", c_void_p),
        ("name", c_char_p),
    ]


class rfh_info(Sized):
    _fields_ = [
        *_each(c_uint32, "size capabilities antenna_count pin_count"),
        *_each(c_uint32, "max_read_words max_write_words"),
        ("driver", c_char * 32),
        *_each(c_char * 64, "vendor model serial firmware hardware"),
    ]


class rfh_counters(Sized):
    _fields_ = [
        *_each(c_uint32, "size link_up"),
        *_each(c_uint64, "frames checksum_errors bytes_skipped timeouts reconnects"),
        *_each(c_uint64, "reads reads_dropped"),
    ]


class rfh_inventory_options(Sized):
    _fields_ = [
        *_each(c_uint32, "size antennas read_bank read_word read_words"),
        ("filter_bits", c_uint16),
        ("filter", c_uint8 * MAX_EPC_BYTES),
    ]


class rfh_target(Sized):
    _fields_ = [
        *_each(c_uint32, "size access_password"),
        *_each(c_uint16, "epc_size tid_size"),
        ("epc", c_uint8 * MAX_EPC_BYTES),
        ("tid", c_uint8 * MAX_TID_BYTES),
    ]


class rfh_locks(Sized):
    _fields_ = _each(c_uint32, "size kill_password access_password epc tid user")


class rfh_gpio(Sized):
    _fields_ = _each(c_uint32, "size inputs outputs known levels")


class rfh_identity(Sized):
    _fields_ = [
        ("size", c_uint32),
        ("scheme", c_char * 28),
        *_each(c_char * 320, "tag_uri uri"),
        ("gtin", c_char * 16),
        *_each(c_char * 24, "serial sscc"),
    ]


LogSink = ctypes.CFUNCTYPE(None, c_void_p, c_uint32, c_char_p)

_HANDLE = c_void_p
_OUT = POINTER(c_void_p)
_TEXT = c_char_p
_BYTES = c_char_p
_U32 = c_uint32
_COUNT = POINTER(c_uint32)
_DEADLINE = POINTER(rfh_deadline)
_TARGET = POINTER(rfh_target)
_INVENTORY = POINTER(rfh_inventory_options)
_COUNTERS = POINTER(rfh_counters)

# These return a status, and take an error after the parameters listed.
_CHECKED: dict[str, list[Any]] = {
    "rfh_cancel_create": [_OUT],
    "rfh_queue_create": [POINTER(rfh_queue_options), _OUT],
    "rfh_queue_poll": [_HANDLE, POINTER(rfh_event), _U32, _U32, _COUNT, _U32, _HANDLE],
    "rfh_queue_wait_handle": [_HANDLE, POINTER(c_int64)],
    "rfh_open": [_TEXT, POINTER(rfh_open_options), _OUT, _DEADLINE],
    "rfh_validate": [_TEXT, _TEXT],
    "rfh_reader_info": [_HANDLE, POINTER(rfh_info)],
    "rfh_reader_counters": [_HANDLE, _COUNTERS],
    "rfh_reader_link_status": [_HANDLE],
    "rfh_inventory": [_HANDLE, _INVENTORY, _OUT, _U32, _COUNT, _DEADLINE],
    "rfh_start": [_HANDLE, _INVENTORY, _DEADLINE],
    "rfh_stop": [_HANDLE, _DEADLINE],
    "rfh_read": [_HANDLE, _TARGET, _U32, _U32, _U32, _BYTES, _DEADLINE],
    "rfh_write": [_HANDLE, _TARGET, _U32, _U32, _U32, _BYTES, _DEADLINE],
    "rfh_write_epc": [_HANDLE, _TARGET, _BYTES, _U32, _DEADLINE],
    "rfh_lock": [_HANDLE, _TARGET, POINTER(rfh_locks), _DEADLINE],
    "rfh_kill": [_HANDLE, _TARGET, _U32, _DEADLINE],
    "rfh_gpio_read": [_HANDLE, POINTER(rfh_gpio), _DEADLINE],
    "rfh_gpio_write": [_HANDLE, _U32, _U32, _DEADLINE],
    "rfh_gpio_watch": [_HANDLE, _U32, _DEADLINE],
    "rfh_describe": [_HANDLE, _OUT, _DEADLINE],
    "rfh_get": [_HANDLE, _TEXT, _U32, _OUT, _DEADLINE],
    "rfh_set": [_HANDLE, _TEXT, _TEXT, _U32, _OUT, _DEADLINE],
    "rfh_call": [_HANDLE, _TEXT, _TEXT, _OUT, _DEADLINE],
    "rfh_add_plugin_path": [_TEXT],
    "rfh_plugins": [_OUT],
    "rfh_discover": [_U32, _OUT, _DEADLINE],
    "rfh_decode": [_TEXT, _BYTES, _U32, _OUT, _U32, _COUNT, _COUNTERS],
    "rfh_decode_file": [_TEXT, _TEXT, _OUT, _U32, _COUNT, _COUNTERS],
    "rfh_sim_open": [_TEXT, _OUT],
    "rfh_sim_uri": [_HANDLE, _OUT],
    "rfh_sim_control": [_HANDLE, _TEXT, _TEXT, _OUT],
    "rfh_hex_parse": [_TEXT, _BYTES, _U32, _COUNT],
    "rfh_epc_decode": [_BYTES, _U32, POINTER(rfh_identity)],
    "rfh_epc_encode": [_TEXT, _TEXT, _U32, _BYTES, _COUNT],
    "rfh_set_log": [LogSink, c_void_p, _U32],
}

# The rest, with their results.
_PLAIN: dict[str, tuple[Any, list[Any]]] = {
    "rfh_abi_version": (_U32, []),
    "rfh_version": (_TEXT, []),
    "rfh_status_name": (_TEXT, [c_int32]),
    "rfh_free": (None, [c_void_p]),
    "rfh_cancel_trigger": (None, [_HANDLE]),
    "rfh_cancel_close": (None, [_HANDLE]),
    "rfh_queue_close": (None, [_HANDLE]),
    "rfh_close": (None, [_HANDLE]),
    "rfh_reader_id": (c_uint64, [_HANDLE]),
    "rfh_reader_queue": (_HANDLE, [_HANDLE]),
    "rfh_reader_sim": (_HANDLE, [_HANDLE]),
    "rfh_sim_close": (None, [_HANDLE]),
}


def _load() -> ctypes.CDLL:
    name = f"librfidhal.so.{ABI_MAJOR}"
    packed = Path(__file__).resolve().parent / "lib" / name
    path = os.environ.get("RFIDHAL_LIBRARY") or (str(packed) if packed.exists() else name)
    try:
        library = ctypes.CDLL(path)
        major = library.rfh_abi_version() >> 16
    except (OSError, AttributeError) as error:
        raise ImportError(
            f"cannot load rfidhal's native library: {error} "
            f"(install it, or set RFIDHAL_LIBRARY to the path of {name})"
        ) from None
    if major != ABI_MAJOR:
        raise ImportError(f"{path} has ABI {major}, but this package needs ABI {ABI_MAJOR}")
    for name, parameters in _CHECKED.items():
        getattr(library, name).argtypes = [*parameters, POINTER(rfh_error)]
    for name, (result, parameters) in _PLAIN.items():
        getattr(library, name).restype = result
        getattr(library, name).argtypes = parameters
    return library


lib = _load()
