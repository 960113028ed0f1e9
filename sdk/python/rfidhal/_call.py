"""Calls into the library: arguments, errors, cancellation and Ctrl-C."""

import ctypes
import json
import math
import operator
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from ctypes import c_uint32, c_void_p
from typing import Any, TypeVar

from . import _abi
from ._abi import lib
from ._errors import OutcomeUnknownError, Status, make_error

T = TypeVar("T")

Hex = bytes | bytearray | memoryview | str
"""Bytes, or hex as people paste it."""


def call(function: Any, *arguments: Any) -> None:
    """Calls a function whose last parameter is the error."""
    raw = _abi.rfh_error()
    status = function(*arguments, raw)
    if status != _abi.OK:
        error = make_error(status, from_text(raw.message))
        if raw.fields & _abi.ERROR_HAS_VENDOR_CODE:
            error.vendor_code = raw.vendor_code
        if raw.fields & _abi.ERROR_HAS_WORDS_WRITTEN:
            error.words_written = raw.words_written
        raise error


def from_text(text: bytes) -> str:
    return text.decode(errors="replace")


def to_text(text: str) -> bytes:
    if "\0" in text:
        raise make_error(Status.ARGUMENT, "text cannot hold a zero character")
    return text.encode(errors="surrogateescape")


def to_json(value: object) -> bytes:
    def plain(item: object) -> str:
        if isinstance(item, (bytes, bytearray, memoryview)):
            return item.hex().upper()
        raise TypeError(f"{type(item).__name__} cannot be written as JSON")

    return json.dumps(value, default=plain).encode()


def to_unsigned(value: int, what: str, bits: int = 32) -> int:
    """ctypes would wrap a number that does not fit, and so name another word or password."""
    if not 0 <= operator.index(value) < 1 << bits:
        raise make_error(Status.RANGE, f"{what} must be from 0 to {(1 << bits) - 1}")
    return value


def to_ms(seconds: float) -> int:
    """At least 1, since 0 would mean the default."""
    if not seconds >= 0:
        raise make_error(Status.RANGE, f"a time must be 0 seconds or more, not {seconds}")
    return max(1, math.ceil(min(seconds * 1000, _abi.FOREVER)))


def to_mask(numbers: Iterable[int]) -> int:
    mask = 0
    for number in numbers:
        if not 1 <= number <= 32:
            raise make_error(Status.RANGE, f"antennas and pins count from 1 to 32, not {number}")
        mask |= 1 << number - 1
    return mask


def from_mask(mask: int) -> frozenset[int]:
    return frozenset(bit + 1 for bit in range(32) if mask >> bit & 1)


def parse_hex(text: str) -> bytes:
    """Hex in either case, with spaces, colons, dashes, commas or 0x."""
    buffer = ctypes.create_string_buffer(len(text) // 2 + 1)
    size = c_uint32()
    call(lib.rfh_hex_parse, to_text(text), buffer, len(buffer), size)
    return buffer.raw[:size.value]


def to_bytes(value: Hex) -> bytes:
    # bytes(5) would be five zeros; a memoryview refuses the number.
    return parse_hex(value) if isinstance(value, str) else bytes(memoryview(value))


def copy_into(array: Any, value: Hex, what: str) -> int:
    data = to_bytes(value)
    if len(data) > len(array):
        raise make_error(Status.RANGE, f"{what} has at most {len(array)} bytes, not {len(data)}")
    array[:len(data)] = data
    return len(data)


def take_text(pointer: c_void_p) -> str:
    try:
        return from_text(ctypes.string_at(pointer))
    finally:
        lib.rfh_free(pointer)


def take_array(
    pointer: c_void_p, raw: Any, count: c_uint32, convert: Callable[[Any], T]
) -> list[T]:
    try:
        items = ctypes.cast(pointer, ctypes.POINTER(raw))
        return [convert(items[index]) for index in range(count.value)]
    finally:
        lib.rfh_free(pointer)


class Cancel:
    """Once triggered, ends every call that was given it, running or yet to come."""

    def __init__(self) -> None:
        # No lock, so that a signal handler may trigger it: each step below is atomic.
        self._triggered = False
        self._calls: set[int | None] = set()

    @property
    def triggered(self) -> bool:
        return self._triggered

    def trigger(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._triggered = True
        for handle in self._calls.copy():
            lib.rfh_cancel_trigger(handle)


@contextmanager
def cancel_handle(cancel: Cancel | None) -> Iterator[c_void_p]:
    """A handle for one call, so that Ctrl-C can end it without triggering `cancel`."""
    cancel = cancel or Cancel()
    handle = c_void_p()
    call(lib.rfh_cancel_create, handle)
    try:
        cancel._calls.add(handle.value)
        if cancel.triggered:
            lib.rfh_cancel_trigger(handle)
        yield handle
    finally:
        cancel._calls.discard(handle.value)
        lib.rfh_cancel_close(handle)


def blocking(
    work: Callable[[_abi.rfh_deadline], T], timeout: float | None, cancel: Cancel | None
) -> T:
    """Runs a call that takes a deadline."""
    timeout_ms = 0 if timeout is None else to_ms(timeout)
    with cancel_handle(cancel) as handle:
        deadline = _abi.rfh_deadline(timeout_ms=timeout_ms, cancel=handle)
        if threading.current_thread() is threading.main_thread():
            return _interruptible(lambda: work(deadline), handle)
        return work(deadline)


def _interruptible(work: Callable[[], T], cancel: c_void_p) -> T:
    """Python handles signals on the main thread alone, and only outside C. So that one waits."""
    outcome: Future[T] = Future()

    def run() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

    try:
        threading.Thread(target=run, name="rfidhal", daemon=True).start()
    except RuntimeError:  # The interpreter is shutting down, and starts no more threads.
        run()
    except BaseException:
        lib.rfh_cancel_trigger(cancel)
        raise
    try:
        outcome.exception()
    except BaseException as interrupt:
        lib.rfh_cancel_trigger(cancel)
        if not outcome.cancel() and isinstance(outcome.exception(), OutcomeUnknownError):
            raise interrupt from outcome.exception()
        raise
    return outcome.result()


def blocking_json(
    function: Any, *arguments: Any, timeout: float | None, cancel: Cancel | None
) -> Any:
    """Calls a function whose last parameters are a JSON result, the deadline and the error."""
    def work(deadline: _abi.rfh_deadline) -> Any:
        result = c_void_p()
        call(function, *arguments, result, deadline)
        return json.loads(take_text(result))

    return blocking(work, timeout, cancel)
