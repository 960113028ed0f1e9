using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>Part of a tag's memory, in 16-bit words.</summary>
public readonly record struct MemoryRange(Bank Bank, int Word, int Words);

/// <summary>Narrows an inventory, or adds to it.</summary>
public sealed class InventoryOptions
{
    /// <summary>From 1; empty for those of the setting <c>antennas</c>.</summary>
    public IReadOnlyCollection<int> Antennas { get; set; } = [];

    /// <summary>Only EPCs that begin with this.</summary>
    public ReadOnlyMemory<byte> Filter { get; set; }

    /// <summary>How much of <see cref="Filter"/> counts; null for all of it.</summary>
    public int? FilterBits { get; set; }

    /// <summary>Memory to read from each tag, into <see cref="Tag.Data"/>.</summary>
    public MemoryRange? Read { get; set; }

    internal unsafe rfh_inventory_options ToRaw()
    {
        var raw = new rfh_inventory_options
        {
            size = (uint)sizeof(rfh_inventory_options),
            antennas = Arguments.Mask(Antennas, nameof(Antennas)),
            read_bank = Read?.Bank ?? default,
            read_word = Arguments.Unsigned(Read?.Word ?? 0, nameof(Read)),
            read_words = Arguments.Unsigned(Read?.Words ?? 0, nameof(Read)),
        };
        int bits = 8 * Arguments.Copy(Filter.Span, raw.filter, Native.MAX_EPC_BYTES, nameof(Filter));
        if (FilterBits < 0 || FilterBits > bits)
        {
            throw new ArgumentOutOfRangeException(
                nameof(FilterBits), FilterBits, $"The filter has {bits} bits.");
        }
        raw.filter_bits = (ushort)(FilterBits ?? bits);
        return raw;
    }
}

/// <summary>What a reader can do.</summary>
[Flags]
public enum Capabilities
{
    /// <summary>Find tags.</summary>
    Inventory = 0x001,
    /// <summary>Read their memory.</summary>
    Read = 0x002,
    /// <summary>Write their memory.</summary>
    Write = 0x004,
    /// <summary>Lock their memory.</summary>
    Lock = 0x008,
    /// <summary>Kill them.</summary>
    Kill = 0x010,
    /// <summary>Take <see cref="Target.ByTid"/>.</summary>
    TargetTid = 0x020,
    /// <summary>Read and drive pins.</summary>
    Gpio = 0x040,
    /// <summary>Filter by itself. Otherwise the host filters.</summary>
    FilterOnAir = 0x080,
    /// <summary>Read memory during an inventory. Otherwise the host reads tag by tag.</summary>
    ReadInInventory = 0x100,
}

/// <summary>What a reader says of itself. What it does not report is null.</summary>
public sealed record ReaderInfo(
    string Driver, string? Vendor, string? Model, string? Serial, string? Firmware, string? Hardware,
    Capabilities Capabilities, int AntennaCount, int PinCount, int? MaxReadWords, int? MaxWriteWords)
{
    internal static unsafe ReaderInfo From(rfh_info raw) => new(
        Results.Text(raw.driver), Results.OptionalText(raw.vendor), Results.OptionalText(raw.model),
        Results.OptionalText(raw.serial), Results.OptionalText(raw.firmware),
        Results.OptionalText(raw.hardware), raw.capabilities, (int)raw.antenna_count,
        (int)raw.pin_count, raw.max_read_words == 0 ? null : (int)raw.max_read_words,
        raw.max_write_words == 0 ? null : (int)raw.max_write_words);
}

/// <summary>How a link has fared.</summary>
public sealed record Counters(
    bool LinkUp, long Frames, long ChecksumErrors, long BytesSkipped, long Timeouts,
    long Reconnects, long Reads, long ReadsDropped)
{
    internal static Counters From(rfh_counters raw) => new(
        raw.link_up != 0, (long)raw.frames, (long)raw.checksum_errors, (long)raw.bytes_skipped,
        (long)raw.timeouts, (long)raw.reconnects, (long)raw.reads, (long)raw.reads_dropped);
}

/// <summary>A reader's pins, which count from 1.</summary>
/// <param name="Inputs">The pins that are inputs now.</param>
/// <param name="Outputs">The pins that are outputs now.</param>
/// <param name="Levels">The pins whose level the reader can tell: true is high.</param>
public sealed record GpioState(
    IReadOnlyList<int> Inputs, IReadOnlyList<int> Outputs, IReadOnlyDictionary<int, bool> Levels)
{
    internal static GpioState From(rfh_gpio raw) => new(
        Results.Numbers(raw.inputs), Results.Numbers(raw.outputs),
        Results.Numbers(raw.known).ToDictionary(pin => pin, pin => (raw.levels >> (pin - 1) & 1) != 0));
}
