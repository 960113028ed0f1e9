"""What a reader's methods take and give."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import IntEnum, IntFlag

from . import _abi
from ._call import Hex, copy_into, from_mask, from_text, to_mask, to_unsigned
from ._errors import Status, make_error
from ._events import Bank, Tag


class Capability(IntFlag):
    INVENTORY = 0x001
    READ = 0x002
    WRITE = 0x004
    LOCK = 0x008
    KILL = 0x010
    TARGET_TID = 0x020
    GPIO = 0x040
    FILTER_ON_AIR = 0x080
    READ_IN_INVENTORY = 0x100


class Lock(IntEnum):
    """What to do with one area of a tag. PERMAUNLOCK and PERMALOCK cannot be undone."""

    KEEP = 0
    UNLOCK = 1
    LOCK = 2
    PERMAUNLOCK = 3
    PERMALOCK = 4


@dataclass(frozen=True)
class Target:
    """One tag, by its whole EPC or by its TID, with its access password if it needs one."""

    epc: Hex = b""
    tid: Hex = field(default=b"", kw_only=True)
    password: int = field(default=0, kw_only=True, repr=False)


TargetLike = Target | Tag | Hex
"""A Target, or for short a read of the tag or its EPC."""


@dataclass(frozen=True)
class MemoryRange:
    """Memory to read from each tag during an inventory, in 16-bit words."""

    bank: Bank
    word: int
    words: int


@dataclass(frozen=True)
class Info:
    """What the reader said of itself. What it does not report is None."""

    driver: str
    vendor: str | None
    model: str | None
    serial: str | None
    firmware: str | None
    hardware: str | None
    capabilities: Capability
    antenna_count: int
    pin_count: int
    max_read_words: int | None
    max_write_words: int | None


@dataclass(frozen=True)
class Counters:
    """Since the reader was opened."""

    link_up: bool
    frames: int
    checksum_errors: int
    bytes_skipped: int
    timeouts: int
    reconnects: int
    reads: int
    reads_dropped: int


@dataclass(frozen=True)
class Gpio:
    """Pins, counted from 1. `levels` has those whose level the reader can tell."""

    inputs: frozenset[int]
    outputs: frozenset[int]
    levels: dict[int, bool]


def raw_target(target: TargetLike) -> _abi.rfh_target:
    if not isinstance(target, Target):
        target = Target(target.epc if isinstance(target, Tag) else target)
    raw = _abi.rfh_target(access_password=to_unsigned(target.password, "a password"))
    raw.epc_size = copy_into(raw.epc, target.epc, "an EPC")
    raw.tid_size = copy_into(raw.tid, target.tid, "a TID")
    return raw


def raw_inventory(
    prefix: Hex, bits: int | None, antennas: Iterable[int], read: MemoryRange | None
) -> _abi.rfh_inventory_options:
    raw = _abi.rfh_inventory_options(antennas=to_mask(antennas))
    most = 8 * copy_into(raw.filter, prefix, "a filter")
    if bits is not None and not 0 <= bits <= most:
        raise make_error(Status.RANGE, f"filter_bits must be from 0 to the filter's {most}")
    raw.filter_bits = most if bits is None else bits
    if read:
        raw.read_bank = to_unsigned(read.bank, "bank")
        raw.read_word = to_unsigned(read.word, "word")
        raw.read_words = to_unsigned(read.words, "words")
    return raw


def to_info(raw: _abi.rfh_info) -> Info:
    return Info(
        driver=from_text(raw.driver),
        vendor=from_text(raw.vendor) or None,
        model=from_text(raw.model) or None,
        serial=from_text(raw.serial) or None,
        firmware=from_text(raw.firmware) or None,
        hardware=from_text(raw.hardware) or None,
        capabilities=Capability(raw.capabilities),
        antenna_count=raw.antenna_count,
        pin_count=raw.pin_count,
        max_read_words=raw.max_read_words or None,
        max_write_words=raw.max_write_words or None,
    )


def to_counters(raw: _abi.rfh_counters) -> Counters:
    values = {each.name: getattr(raw, each.name) for each in fields(Counters)}
    values["link_up"] = bool(raw.link_up)
    return Counters(**values)


def to_gpio(raw: _abi.rfh_gpio) -> Gpio:
    high = from_mask(raw.levels)
    levels = {pin: pin in high for pin in sorted(from_mask(raw.known))}
    return Gpio(from_mask(raw.inputs), from_mask(raw.outputs), levels)
