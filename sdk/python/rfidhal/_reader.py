"""One open reader."""

import ctypes
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import suppress
from ctypes import c_uint32, c_void_p
from typing import Any

from . import _abi
from ._abi import lib
from ._call import (
    Cancel, Hex, blocking, blocking_json, call, take_array, to_bytes, to_json, to_mask, to_text,
    to_unsigned,
)
from ._errors import ClosedError, DroppedError, Error, Status, make_error
from ._events import Bank, Dropped, Event, LinkDown, Tag, TagRead, to_tag
from ._queue import Queue
from ._sim import Sim
from ._values import (
    Counters, Gpio, Info, Lock, MemoryRange, TargetLike, raw_inventory, raw_target, to_counters,
    to_gpio, to_info,
)


class Reader:
    """A connection to DRIVER+LINK://ADDRESS?option=value. Safe from any thread.

    Each method that blocks takes a `timeout` in seconds (None: the library's default) and a
    `cancel`, and gives way to Ctrl-C.
    """

    def __init__(
        self, uri: str, *, queue: Queue | None = None, id: int | None = None,
        name: str | None = None, reconnect: bool = True,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Connects. Events go to `queue`, marked with `id`; `name` is for messages."""
        options = _abi.rfh_open_options(
            flags=0 if reconnect else _abi.OPEN_NO_RECONNECT,
            id=to_unsigned(id or 0, "id", bits=64),
            queue=queue._handle if queue else None,
            name=to_text(name) if name else None,
        )
        handle = self._handle = c_void_p()
        weakref.finalize(self, lib.rfh_close, handle)
        blocking(lambda deadline: call(lib.rfh_open, to_text(uri), options, handle, deadline),
                 timeout, cancel)
        self._id: int = lib.rfh_reader_id(handle)
        self._queue_handle: int = lib.rfh_reader_queue(handle)
        self._sim_handle: int | None = lib.rfh_reader_sim(handle)
        self._fetched: deque[Event] = deque()
        self._shared_queue = queue
        if queue:
            queue._readers.add(self)

    def close(self) -> None:
        """Stops the reader, and ends the calls of other threads with ClosedError."""
        lib.rfh_close(self._handle)
        self._fetched.clear()
        if self._shared_queue:
            self._shared_queue._readers.discard(self)

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def id(self) -> int:
        """The `reader_id` of its events."""
        return self._id

    @property
    def queue(self) -> Queue:
        """Where its events go."""
        return self._shared_queue or Queue._borrow(self._queue_handle, self, self._fetched)

    @property
    def sim(self) -> Sim:
        """The emulator behind a DRIVER+sim:// reader. Any other raises UnsupportedError."""
        if not self._sim_handle:
            raise make_error(Status.UNSUPPORTED, "only a DRIVER+sim:// reader has an emulator")
        return Sim._borrow(self._sim_handle, self)

    @property
    def info(self) -> Info:
        raw = _abi.rfh_info()
        call(lib.rfh_reader_info, self._handle, raw)
        return to_info(raw)

    @property
    def counters(self) -> Counters:
        raw = _abi.rfh_counters()
        call(lib.rfh_reader_counters, self._handle, raw)
        return to_counters(raw)

    @property
    def link_fault(self) -> Error | None:
        """The latest reason why the link is down, or None while it is up. Sends nothing."""
        try:
            call(lib.rfh_reader_link_status, self._handle)
        except ClosedError:
            raise
        except Error as fault:
            return fault
        return None

    def inventory(
        self, *, filter: Hex = b"", filter_bits: int | None = None, antennas: Iterable[int] = (),
        read: MemoryRange | None = None,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> list[Tag]:
        """Each tag whose EPC begins with `filter`, once, with its strongest read."""
        options = raw_inventory(filter, filter_bits, antennas, read)

        def work(deadline: _abi.rfh_deadline) -> list[Tag]:
            tags, count = c_void_p(), c_uint32()
            call(lib.rfh_inventory, self._handle, options, tags, ctypes.sizeof(_abi.rfh_tag),
                 count, deadline)
            return take_array(tags, _abi.rfh_tag, count, to_tag)

        return blocking(work, timeout, cancel)

    def start(
        self, *, filter: Hex = b"", filter_bits: int | None = None, antennas: Iterable[int] = (),
        read: MemoryRange | None = None,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Starts a continuous inventory, whose reads go to `queue`."""
        options = raw_inventory(filter, filter_bits, antennas, read)
        self._run(lib.rfh_start, options, timeout=timeout, cancel=cancel)

    def stop(self, *, timeout: float | None = None, cancel: Cancel | None = None) -> None:
        """Reads that are already queued stay."""
        self._run(lib.rfh_stop, timeout=timeout, cancel=cancel)

    def reads(
        self, *, filter: Hex = b"", filter_bits: int | None = None, antennas: Iterable[int] = (),
        read: MemoryRange | None = None, duration: float | None = None,
        on_event: Callable[[Event], object] | None = None, cancel: Cancel | None = None,
    ) -> Generator[Tag, None, None]:
        """Starts, gives each read as it comes, and stops when the loop is left.

        Other events go to `on_event`. Without one, a lost link or a full queue raises, so that no
        read is lost in silence. Reads of an earlier inventory that still wait are discarded.
        """
        if self._shared_queue:
            raise make_error(Status.STATE, "this reader shares a queue: start it, and read that")
        queue = self.queue
        self._discard_reads(on_event)
        self.start(filter=filter, filter_bits=filter_bits, antennas=antennas, read=read,
                   cancel=cancel)
        try:
            for event in queue.events(duration=duration, cancel=cancel):
                if isinstance(event, TagRead):
                    yield event.tag
                elif on_event:
                    on_event(event)
                elif isinstance(event, LinkDown):
                    raise make_error(event.status, event.cause)
                elif isinstance(event, Dropped):
                    raise DroppedError(f"a full queue dropped {event.count} events: read faster, "
                                       "or pass on_event to carry on")
        finally:
            with suppress(Error):  # Even a stop that fails ends the inventory.
                self.stop()

    def read(
        self, target: TargetLike, bank: Bank, word: int, words: int, *,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> bytes:
        """Reads 16-bit words, high byte first."""
        room = min(to_unsigned(words, "words"), _abi.MAX_ACCESS_WORDS)
        data = ctypes.create_string_buffer(2 * room)
        self._run(lib.rfh_read, raw_target(target), to_unsigned(bank, "bank"),
                  to_unsigned(word, "word"), words, data, timeout=timeout, cancel=cancel)
        return data.raw

    def write(
        self, target: TargetLike, bank: Bank, word: int, data: Hex, *,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Writes whole words to that tag, unless another with its name is heard."""
        data = to_bytes(data)
        if len(data) % 2:
            raise make_error(Status.ARGUMENT, "tag memory is written in whole words of two bytes")
        self._run(lib.rfh_write, raw_target(target), to_unsigned(bank, "bank"),
                  to_unsigned(word, "word"), to_unsigned(len(data) // 2, "words"), data,
                  timeout=timeout, cancel=cancel)

    def write_epc(
        self, target: TargetLike, epc: Hex, *,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Gives the tag a new EPC, and sets the length in its PC word."""
        epc = to_bytes(epc)
        self._run(lib.rfh_write_epc, raw_target(target), epc, to_unsigned(len(epc), "the size"),
                  timeout=timeout, cancel=cancel)

    def lock(
        self, target: TargetLike, *, kill_password: Lock = Lock.KEEP,
        access_password: Lock = Lock.KEEP, epc: Lock = Lock.KEEP, tid: Lock = Lock.KEEP,
        user: Lock = Lock.KEEP, timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Locks or unlocks each area named."""
        locks = _abi.rfh_locks(
            kill_password=_action(kill_password), access_password=_action(access_password),
            epc=_action(epc), tid=_action(tid), user=_action(user),
        )
        self._run(lib.rfh_lock, raw_target(target), locks, timeout=timeout, cancel=cancel)

    def kill(
        self, target: TargetLike, kill_password: int, *,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> None:
        """Silences the tag for ever."""
        self._run(lib.rfh_kill, raw_target(target), to_unsigned(kill_password, "a password"),
                  timeout=timeout, cancel=cancel)

    def read_gpio(self, *, timeout: float | None = None, cancel: Cancel | None = None) -> Gpio:
        raw = _abi.rfh_gpio()
        self._run(lib.rfh_gpio_read, raw, timeout=timeout, cancel=cancel)
        return to_gpio(raw)

    def write_gpio(
        self, pin: int, level: bool, *, timeout: float | None = None, cancel: Cancel | None = None
    ) -> None:
        self._run(lib.rfh_gpio_write, to_unsigned(pin, "pin"), bool(level),
                  timeout=timeout, cancel=cancel)

    def watch_gpio(
        self, pins: Iterable[int], *, timeout: float | None = None, cancel: Cancel | None = None
    ) -> None:
        """From now on, queues PinChanged for these pins. An empty list ends that."""
        self._run(lib.rfh_gpio_watch, to_mask(pins), timeout=timeout, cancel=cancel)

    def describe(self, *, timeout: float | None = None, cancel: Cancel | None = None) -> Any:
        """Its settings, commands and notices, as in docs/descriptions.md."""
        return blocking_json(lib.rfh_describe, self._handle, timeout=timeout, cancel=cancel)

    def get(
        self, name: str, *, permanent: bool = False,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> Any:
        """A setting's value."""
        return blocking_json(lib.rfh_get, self._handle, to_text(name), _storage(permanent),
                             timeout=timeout, cancel=cancel)

    def set(
        self, name: str, value: object, *, permanent: bool = False,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> Any:
        """Changes a setting, and returns the value that now holds: power rounds down."""
        return blocking_json(lib.rfh_set, self._handle, to_text(name), to_json(value),
                             _storage(permanent), timeout=timeout, cancel=cancel)

    def call(
        self, name: str, arguments: Mapping[str, object] | None = None, *,
        timeout: float | None = None, cancel: Cancel | None = None,
    ) -> Any:
        """Runs a command, whatever its risk, and returns its results. Bytes go as hex."""
        return blocking_json(lib.rfh_call, self._handle, to_text(name),
                             to_json(dict(arguments or {})), timeout=timeout, cancel=cancel)

    def _run(
        self, function: Any, *arguments: Any, timeout: float | None, cancel: Cancel | None
    ) -> None:
        blocking(lambda deadline: call(function, self._handle, *arguments, deadline),
                 timeout, cancel)

    def _discard_reads(self, on_event: Callable[[Event], object] | None) -> None:
        reads = self.counters.reads
        while self.counters.reads == reads and (batch := self.queue.poll(0)):
            for event in batch:
                if on_event and not isinstance(event, TagRead):
                    on_event(event)


def _storage(permanent: bool) -> int:
    return _abi.SETTING_PERMANENT if permanent else 0


def _action(action: Lock) -> int:
    # True is 1, which would unlock.
    if not isinstance(action, Lock):
        raise TypeError(f"expected a Lock such as Lock.LOCK, not {type(action).__name__}")
    return action
