"""What needs no open reader: plugins, discovery, decoding, GS1 identities and logging."""

import atexit
import ctypes
import json
import logging
import os
import threading
from collections.abc import Callable, Mapping
from ctypes import c_uint32, c_void_p
from dataclasses import dataclass
from typing import Any

from . import _abi
from ._abi import lib
from ._call import (
    Cancel, Hex, blocking_json, call, from_text, take_array, take_text, to_bytes, to_json, to_text,
    to_unsigned,
)
from ._events import Event, to_event
from ._values import Counters, to_counters


def version() -> str:
    """The loaded library's release."""
    return from_text(lib.rfh_version())


def abi_version() -> tuple[int, int]:
    """The loaded library's ABI, as major and minor."""
    number: int = lib.rfh_abi_version()
    return number >> 16, number & 0xFFFF


def add_plugin_path(path: str | os.PathLike[str]) -> None:
    """Adds a folder of plugins, or one plugin's file."""
    call(lib.rfh_add_plugin_path, to_text(os.fspath(path)))


def plugins() -> Any:
    """The `folders` searched, the `plugins` found and the files `skipped`."""
    result = c_void_p()
    call(lib.rfh_plugins, result)
    return json.loads(take_text(result))


def discover(
    *, probe: bool = False, timeout: float | None = None, cancel: Cancel | None = None
) -> Any:
    """Readers on USB, each with its `uri`. Only with `probe` are bytes sent to any port."""
    flags = _abi.DISCOVER_PROBE if probe else 0
    return blocking_json(lib.rfh_discover, flags, timeout=timeout, cancel=cancel)


def validate(uri: str, settings: Mapping[str, object] | None = None) -> None:
    """Raises if the URI or a setting is wrong, as far as that needs no reader."""
    call(lib.rfh_validate, to_text(uri), to_json(dict(settings or {})))


@dataclass(frozen=True)
class Decoded:
    events: list[Event]
    counters: Counters


def decode(driver: str, data: Hex) -> Decoded:
    """Runs bytes from a reader through a driver's own decoder."""
    data = to_bytes(data)
    return _decode(lib.rfh_decode, to_text(driver), data, to_unsigned(len(data), "the size"))


def decode_file(driver: str, path: str | os.PathLike[str]) -> Decoded:
    """The same for a file of hex text, or a trace."""
    return _decode(lib.rfh_decode_file, to_text(driver), to_text(os.fspath(path)))


def _decode(function: Any, *source: Any) -> Decoded:
    events, count, counters = c_void_p(), c_uint32(), _abi.rfh_counters()
    call(function, *source, events, ctypes.sizeof(_abi.rfh_event), count, counters)
    return Decoded(take_array(events, _abi.rfh_event, count, to_event), to_counters(counters))


@dataclass(frozen=True)
class Identity:
    """What a GS1 EPC stands for. What its scheme lacks is None."""

    scheme: str
    tag_uri: str
    uri: str
    gtin: str | None
    serial: str | None
    sscc: str | None


def decode_epc(epc: Hex) -> Identity | None:
    """None for an EPC that is not GS1."""
    epc, raw = to_bytes(epc), _abi.rfh_identity()
    call(lib.rfh_epc_decode, epc, to_unsigned(len(epc), "the size"), raw)
    if not raw.scheme:
        return None
    return Identity(
        from_text(raw.scheme), from_text(raw.tag_uri), from_text(raw.uri),
        from_text(raw.gtin) or None, from_text(raw.serial) or None, from_text(raw.sscc) or None,
    )


def encode_epc(uri: str, *, scheme: str | None = None, filter: int = 0) -> bytes:
    """From a tag URI; or from a pure identity URI, with a filter and (None: shortest) scheme."""
    epc, size = ctypes.create_string_buffer(_abi.MAX_EPC_BYTES), c_uint32()
    call(lib.rfh_epc_encode, to_text(uri), to_text(scheme) if scheme else None,
         to_unsigned(filter, "filter"), epc, size)
    return epc.raw[:size.value]


_LEVELS = {
    _abi.LOG_DEBUG: logging.DEBUG,
    _abi.LOG_INFO: logging.INFO,
    _abi.LOG_WARNING: logging.WARNING,
    _abi.LOG_ERROR: logging.ERROR,
}
_log_lock = threading.Lock()
_log_callback: object = None  # Keeps alive what the library calls.


def set_log(sink: Callable[[int, str], object] | None, level: int = logging.INFO) -> None:
    """Sets the process's one log sink, such as a logger's `log` method. None turns it off.

    Levels are those of `logging`. The sink runs on the library's threads, and must not call it.
    """
    def forward(user: int | None, severity: int, message: bytes) -> None:
        if sink:
            sink(_LEVELS.get(severity, logging.ERROR), from_text(message))

    global _log_callback
    callback = _abi.LogSink(forward) if sink else _abi.LogSink(0)
    least = min((ours for ours in _LEVELS if _LEVELS[ours] >= level), default=_abi.LOG_ERROR)
    with _log_lock:
        call(lib.rfh_set_log, callback, None, least)
        _log_callback = callback


# A reader's thread must not call into an interpreter that is going away.
atexit.register(set_log, None)
