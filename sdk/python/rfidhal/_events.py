"""Reads and events, as plain values."""

import json
from dataclasses import KW_ONLY, dataclass
from datetime import datetime, timedelta, timezone
from enum import IntEnum
from typing import Any, TypeVar

from . import _abi
from ._abi import Kind
from ._call import from_text
from ._errors import Status

T = TypeVar("T")


class Bank(IntEnum):
    RESERVED = 0
    EPC = 1
    TID = 2
    USER = 3


@dataclass(frozen=True, slots=True)
class Tag:
    """One read of one tag. What the reader does not report is None."""

    epc: bytes
    time: datetime
    """When the host received it, in UTC."""
    antenna: int | None = None
    rssi_dbm: float | None = None
    rssi_iq_db: tuple[int, int] | None = None
    """Uncalibrated levels, from readers that know no dBm."""
    frequency_khz: int | None = None
    phase_deg: float | None = None
    pc: int | None = None
    xpc: int | None = None
    reader_time: timedelta | None = None
    """The reader's own clock."""
    data: bytes | None = None
    data_bank: Bank | None = None
    # New fields go last, because callers may construct or match a Tag by position.
    rssi_raw: int | None = None
    """The reader's own number, with no unit. Larger is stronger. Compare within one reader."""

    @property
    def epc_hex(self) -> str:
        return self.epc.hex().upper()


@dataclass(frozen=True, slots=True)
class Event:
    """The base of all events. A kind that this version does not know comes as a plain Event."""

    reader_id: int
    time: datetime


@dataclass(frozen=True, slots=True)
class TagRead(Event):
    tag: Tag


@dataclass(frozen=True, slots=True)
class LinkDown(Event):
    status: Status
    cause: str


@dataclass(frozen=True, slots=True)
class LinkUp(Event):
    """Settings and a running inventory are restored."""


@dataclass(frozen=True, slots=True)
class Dropped(Event):
    """A full queue refused this many of the reader's events here."""

    count: int


@dataclass(frozen=True, slots=True)
class PinChanged(Event):
    pin: int
    level: bool


@dataclass(frozen=True, slots=True)
class Notice(Event):
    """One of the notices in the reader's description."""

    name: str
    fields: dict[str, Any]


@dataclass(frozen=True, slots=True)
class PresenceEvent(Event):
    tag: Tag
    count: int
    """The reads since the tag arrived."""
    first_seen: datetime
    last_seen: datetime
    peak_rssi_dbm: float | None
    _: KW_ONLY
    peak_time: datetime | None = None
    """When the tag was first read with `peak_rssi_dbm`."""
    first_reader_id: int = 0
    first_antenna: int | None = None


@dataclass(frozen=True, slots=True)
class Arrived(PresenceEvent):
    pass


@dataclass(frozen=True, slots=True)
class Moved(PresenceEvent):
    from_reader_id: int
    from_antenna: int | None


@dataclass(frozen=True, slots=True)
class Departed(PresenceEvent):
    pass


_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def _time(microseconds: int) -> datetime:
    return _EPOCH + timedelta(microseconds=microseconds)


def to_tag(raw: _abi.rfh_tag) -> Tag:
    fields = raw.fields

    def when(present: int, value: T) -> T | None:
        return value if fields & present else None

    return Tag(
        epc=bytes(raw.epc)[:raw.epc_size],
        time=_time(raw.time_us),
        antenna=when(_abi.TAG_HAS_ANTENNA, raw.antenna),
        rssi_dbm=when(_abi.TAG_HAS_RSSI, raw.rssi_tenth_dbm / 10),
        rssi_iq_db=when(_abi.TAG_HAS_RSSI_IQ, (raw.rssi_i_db, raw.rssi_q_db)),
        frequency_khz=when(_abi.TAG_HAS_FREQUENCY, raw.frequency_khz),
        phase_deg=when(_abi.TAG_HAS_PHASE, raw.phase_tenth_deg / 10),
        pc=when(_abi.TAG_HAS_PC, raw.pc),
        xpc=when(_abi.TAG_HAS_XPC, raw.xpc),
        reader_time=when(_abi.TAG_HAS_READER_TIME, timedelta(microseconds=raw.reader_time_us)),
        data=when(_abi.TAG_HAS_DATA, bytes(raw.data)[:raw.data_size]),
        data_bank=Bank(raw.data_bank) if fields & _abi.TAG_HAS_DATA_BANK else None,
        rssi_raw=when(_abi.TAG_HAS_RSSI_RAW, raw.rssi_raw),
    )


def _presence(raw: _abi.rfh_event) -> tuple[Tag, int, datetime, datetime, float | None]:
    tag = to_tag(raw.tag)
    peak = None if tag.rssi_dbm is None else raw.peak_rssi_tenth_dbm / 10
    return tag, raw.count, _time(raw.first_seen_us), _time(raw.last_seen_us), peak


def _presence_keywords(raw: _abi.rfh_event) -> dict[str, Any]:
    return {
        "peak_time": _time(raw.peak_time_us) if raw.peak_time_us else None,
        "first_reader_id": raw.first_reader,
        "first_antenna": raw.first_antenna or None,
    }


def to_event(raw: _abi.rfh_event) -> Event:
    reader, time = raw.reader, _time(raw.time_us)
    match raw.kind:
        case Kind.TAG:
            return TagRead(reader, time, to_tag(raw.tag))
        case Kind.LINK_DOWN:
            return LinkDown(reader, time, Status(raw.status), from_text(raw.text))
        case Kind.LINK_UP:
            return LinkUp(reader, time)
        case Kind.DROPPED:
            return Dropped(reader, time, raw.count)
        case Kind.GPIO:
            return PinChanged(reader, time, raw.pin, bool(raw.level))
        case Kind.NOTICE:
            return Notice(reader, time, from_text(raw.name), json.loads(from_text(raw.text)))
        case Kind.ARRIVED:
            return Arrived(reader, time, *_presence(raw), **_presence_keywords(raw))
        case Kind.MOVED:
            return Moved(reader, time, *_presence(raw), raw.from_reader, raw.from_antenna or None,
                         **_presence_keywords(raw))
        case Kind.DEPARTED:
            return Departed(reader, time, *_presence(raw), **_presence_keywords(raw))
    return Event(reader, time)
