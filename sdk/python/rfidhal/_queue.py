"""Where events wait until they are pulled."""

import ctypes
import math
import time
import weakref
from collections import deque
from collections.abc import Iterator
from ctypes import c_int64, c_uint32, c_void_p
from dataclasses import dataclass

from . import _abi
from ._abi import lib
from ._call import Cancel, call, cancel_handle, to_ms, to_unsigned
from ._events import Event, to_event

_BATCH = 256
# A wait returns to Python this often, so that Ctrl-C is handled.
_SLICE_MS = 100


@dataclass(frozen=True, kw_only=True)
class Presence:
    """Turns reads into Arrived, Moved and Departed. Times are seconds; None is the default."""

    depart_after: float | None = None
    move_after: float | None = None
    move_margin_db: int | None = None
    keep_reads: bool = False


class Queue:
    """One queue for the events of many readers. Iterating over it waits for ever."""

    def __init__(self, *, capacity: int | None = None, presence: Presence | None = None) -> None:
        raw = _abi.rfh_queue_options(capacity=to_unsigned(capacity or 0, "capacity"))
        if presence:
            raw.flags = _abi.QUEUE_PRESENCE | (_abi.QUEUE_KEEP_READS if presence.keep_reads else 0)
            if presence.depart_after is not None:
                raw.depart_after_ms = to_ms(presence.depart_after)
            if presence.move_after is not None:
                raw.move_after_ms = to_ms(presence.move_after)
            raw.move_margin_db = to_unsigned(presence.move_margin_db or 0, "move_margin_db")
        self._handle = c_void_p()
        call(lib.rfh_queue_create, raw, self._handle)
        weakref.finalize(self, lib.rfh_queue_close, self._handle)
        # Readers stream on for as long as their queue is in use, even if nothing else holds them.
        self._readers: set[object] = set()
        # What an iterator has fetched but not yet given, so that leaving a loop loses nothing.
        self._fetched: deque[Event] = deque()

    @classmethod
    def _borrow(cls, handle: int, reader: object, fetched: deque[Event]) -> "Queue":
        queue = cls.__new__(cls)
        queue._handle, queue._readers, queue._fetched = c_void_p(handle), {reader}, fetched
        return queue

    def close(self) -> None:
        """Wakes those who wait with ClosedError. Its readers stay open."""
        lib.rfh_queue_close(self._handle)
        self._fetched.clear()

    def __enter__(self) -> "Queue":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def fileno(self) -> int:
        """For select or asyncio: readable while events wait for `poll`. Only wait on it."""
        handle = c_int64()
        call(lib.rfh_queue_wait_handle, self._handle, handle)
        return handle.value

    def poll(self, timeout: float | None = None, *, cancel: Cancel | None = None) -> list[Event]:
        """The next batch. Waits at most `timeout` seconds for it, and is empty if none came."""
        return self._take_fetched() or self._fetch(_end_of(timeout), cancel)

    def events(
        self, *, duration: float | None = None, cancel: Cancel | None = None
    ) -> Iterator[Event]:
        """Events as they come, for `duration` seconds or for ever."""
        end = _end_of(duration)
        while time.monotonic() < end:
            try:
                event = self._fetched.popleft()
            except IndexError:
                self._fetched.extend(self._fetch(end, cancel))
            else:
                yield event

    def __iter__(self) -> Iterator[Event]:
        return self.events()

    def _take_fetched(self) -> list[Event]:
        events = []
        try:
            while True:
                events.append(self._fetched.popleft())
        except IndexError:
            return events

    def _fetch(self, end: float, cancel: Cancel | None) -> list[Event]:
        buffer = (_abi.rfh_event * _BATCH)()
        count = c_uint32()
        with cancel_handle(cancel) as handle:
            while True:
                left_ms = max(0.0, end - time.monotonic()) * 1000
                call(lib.rfh_queue_poll, self._handle, buffer, ctypes.sizeof(_abi.rfh_event),
                     _BATCH, count, math.ceil(min(left_ms, _SLICE_MS)), handle)
                if count.value or left_ms <= _SLICE_MS:
                    return [to_event(buffer[index]) for index in range(count.value)]


def _end_of(seconds: float | None) -> float:
    if seconds is None:
        return math.inf
    to_ms(seconds)  # Refuses what is negative or no number.
    return time.monotonic() + seconds
