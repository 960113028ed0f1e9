using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>One of a tag's four memories.</summary>
public enum Bank
{
    /// <summary>The kill and access passwords.</summary>
    Reserved = 0,
    /// <summary>The CRC, the PC word and the EPC.</summary>
    Epc = 1,
    /// <summary>The chip's own identity.</summary>
    Tid = 2,
    /// <summary>Free for the application.</summary>
    User = 3,
}

/// <summary>One read of one tag. What the reader does not report is null.</summary>
public sealed class Tag
{
    private readonly long _timeUs, _readerTimeUs;
    private readonly uint _fields, _frequencyKhz;
    private readonly ushort _pc, _xpc, _phaseTenthDeg;
    private readonly int _rssiRaw;
    private readonly short _rssiTenthDbm;
    private readonly byte _rssiIDb, _rssiQDb, _antenna, _dataBank;

    internal unsafe Tag(rfh_tag* raw)
    {
        (_fields, _timeUs, _readerTimeUs) = (raw->fields, raw->time_us, raw->reader_time_us);
        (_pc, _xpc, _antenna, _dataBank) = (raw->pc, raw->xpc, raw->antenna, raw->data_bank);
        (_rssiTenthDbm, _rssiIDb, _rssiQDb) = (raw->rssi_tenth_dbm, raw->rssi_i_db, raw->rssi_q_db);
        (_frequencyKhz, _phaseTenthDeg) = (raw->frequency_khz, raw->phase_tenth_deg);
        _rssiRaw = raw->rssi_raw;
        Epc = new Epc(new ReadOnlySpan<byte>(raw->epc, raw->epc_size));
        if (Has(Native.TAG_HAS_DATA))
        {
            Data = new ReadOnlySpan<byte>(raw->data, raw->data_size).ToArray();
        }
    }

    /// <summary>The tag's code.</summary>
    public Epc Epc { get; }

    /// <summary>When the host received it, in UTC.</summary>
    public DateTimeOffset Time => Results.Time(_timeUs);

    /// <summary>Counts from 1.</summary>
    public int? Antenna => Has(Native.TAG_HAS_ANTENNA) ? _antenna : null;

    /// <summary>The signal's strength.</summary>
    public double? RssiDbm => Has(Native.TAG_HAS_RSSI) ? _rssiTenthDbm / 10.0 : null;

    /// <summary>The in-phase level, uncalibrated, from readers that know no dBm.</summary>
    public int? RssiIDb => Has(Native.TAG_HAS_RSSI_IQ) ? _rssiIDb : null;

    /// <summary>The quadrature level that goes with <see cref="RssiIDb"/>.</summary>
    public int? RssiQDb => Has(Native.TAG_HAS_RSSI_IQ) ? _rssiQDb : null;

    /// <summary>
    /// The reader's own number for the signal's strength, with no unit. Larger is stronger.
    /// Compare it only with other reads from the same reader.
    /// </summary>
    public int? RssiRaw => Has(Native.TAG_HAS_RSSI_RAW) ? _rssiRaw : null;

    /// <summary>The carrier's frequency.</summary>
    public int? FrequencyKhz => Has(Native.TAG_HAS_FREQUENCY) ? (int)_frequencyKhz : null;

    /// <summary>The phase of the tag's reply.</summary>
    public double? PhaseDeg => Has(Native.TAG_HAS_PHASE) ? _phaseTenthDeg / 10.0 : null;

    /// <summary>The protocol control word.</summary>
    public ushort? Pc => Has(Native.TAG_HAS_PC) ? _pc : null;

    /// <summary>The first extended protocol control word.</summary>
    public ushort? Xpc => Has(Native.TAG_HAS_XPC) ? _xpc : null;

    /// <summary>The reader's own clock.</summary>
    public TimeSpan? ReaderTime =>
        Has(Native.TAG_HAS_READER_TIME) ? Results.Duration(_readerTimeUs) : null;

    /// <summary>The memory that <see cref="InventoryOptions.Read"/> asked for.</summary>
    public byte[]? Data { get; }

    /// <summary>Where <see cref="Data"/> came from.</summary>
    public Bank? DataBank => Has(Native.TAG_HAS_DATA_BANK) ? (Bank)_dataBank : null;

    /// <summary>The EPC in hex.</summary>
    public override string ToString() => Epc.ToString();

    private bool Has(uint field) => (_fields & field) != 0;
}
