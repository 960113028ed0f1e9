// The structs of rfidhal.h, under its names. The library assigns the fields that C# does not.
#pragma warning disable CS0649

namespace Rfidhal.Interop;

internal unsafe struct rfh_error
{
    public uint size;
    public Status status;
    public uint fields, vendor_code, words_written;
    public fixed byte message[492];
}

internal struct rfh_deadline
{
    public uint size, timeout_ms;
    public IntPtr cancel;
}

internal unsafe struct rfh_tag
{
    public uint size, fields;
    public long time_us, reader_time_us;
    public uint frequency_khz;
    public ushort pc, xpc;
    public short rssi_tenth_dbm;
    public ushort phase_tenth_deg;
    public byte rssi_i_db, rssi_q_db, antenna, data_bank, epc_size, data_size;
    public fixed byte epc[Native.MAX_EPC_BYTES];
    public fixed byte data[Native.MAX_DATA_BYTES];
    public int rssi_raw;
    public fixed byte reserved[4];
}

internal unsafe struct rfh_event
{
    public uint size, kind;
    public ulong reader;
    public long time_us;
    public ulong count;
    public long first_seen_us, last_seen_us;
    public ulong from_reader;
    public Status status;
    public short peak_rssi_tenth_dbm;
    public byte from_antenna, pin, level;
    public fixed byte reserved[6];
    public byte first_antenna;
    public ulong first_reader;
    public long peak_time_us;
    public fixed byte name[48];
    public fixed byte text[400];
    public rfh_tag tag;
}

internal struct rfh_queue_options
{
    public uint size, capacity, flags, depart_after_ms, move_after_ms, move_margin_db;
}

internal unsafe struct rfh_open_options
{
    public uint size, flags;
    public ulong id;
    public IntPtr queue;
    public byte* name;
}

internal unsafe struct rfh_info
{
    public uint size;
    public Capabilities capabilities;
    public uint antenna_count, pin_count, max_read_words, max_write_words;
    public fixed byte driver[32], vendor[64], model[64], serial[64], firmware[64], hardware[64];
}

internal struct rfh_counters
{
    public uint size, link_up;
    public ulong frames, checksum_errors, bytes_skipped, timeouts, reconnects, reads, reads_dropped;
}

internal unsafe struct rfh_inventory_options
{
    public uint size, antennas;
    public Bank read_bank;
    public uint read_word, read_words;
    public ushort filter_bits;
    public fixed byte filter[Native.MAX_EPC_BYTES];
}

internal unsafe struct rfh_target
{
    public uint size, access_password;
    public ushort epc_size, tid_size;
    public fixed byte epc[Native.MAX_EPC_BYTES];
    public fixed byte tid[Native.MAX_TID_BYTES];
}

internal struct rfh_locks
{
    public uint size;
    public LockAction kill_password, access_password, epc, tid, user;
}

internal struct rfh_gpio
{
    public uint size, inputs, outputs, known, levels;
}

internal unsafe struct rfh_identity
{
    public uint size;
    public fixed byte scheme[28], tag_uri[320], uri[320], gtin[16], serial[24], sscc[24];
}
