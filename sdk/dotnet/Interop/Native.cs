using System.Runtime.InteropServices;

namespace Rfidhal.Interop;

[UnmanagedFunctionPointer(CallingConvention.Cdecl)]
internal unsafe delegate void LogCallback(IntPtr user, LogLevel level, byte* message);

// The functions of rfidhal.h, and those of its constants that are in no public enum.
internal static unsafe class Native
{
    public const int ABI_MAJOR = 1, ABI_MINOR = 0;
    public const int MAX_EPC_BYTES = 62, MAX_TID_BYTES = 62, MAX_DATA_BYTES = 64;
    public const uint MAX_ACCESS_WORDS = 32768, FOREVER = 0xFFFFFFFF;
    public const uint ERROR_HAS_VENDOR_CODE = 0x1, ERROR_HAS_WORDS_WRITTEN = 0x2;
    public const uint TAG_HAS_PC = 0x001, TAG_HAS_XPC = 0x002, TAG_HAS_ANTENNA = 0x004,
        TAG_HAS_RSSI = 0x008, TAG_HAS_RSSI_IQ = 0x010, TAG_HAS_FREQUENCY = 0x020,
        TAG_HAS_PHASE = 0x040, TAG_HAS_READER_TIME = 0x080, TAG_HAS_DATA = 0x100,
        TAG_HAS_DATA_BANK = 0x200, TAG_HAS_RSSI_RAW = 0x400;
    public const uint EVENT_TAG = 1, EVENT_LINK_DOWN = 2, EVENT_LINK_UP = 3, EVENT_DROPPED = 4,
        EVENT_GPIO = 5, EVENT_NOTICE = 6, EVENT_ARRIVED = 7, EVENT_MOVED = 8, EVENT_DEPARTED = 9;
    public const uint QUEUE_PRESENCE = 0x1, QUEUE_KEEP_READS = 0x2;
    public const uint OPEN_NO_RECONNECT = 0x1, SETTING_PERMANENT = 0x1, DISCOVER_PROBE = 0x1;

    private const string Name = "rfidhal";
    private const CallingConvention Cdecl = CallingConvention.Cdecl;

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern uint rfh_abi_version();

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern byte* rfh_version();

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern byte* rfh_status_name(Status status);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_free(void* memory);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_cancel_create(out IntPtr cancel, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_cancel_trigger(IntPtr cancel);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_cancel_close(IntPtr cancel);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_queue_create(in rfh_queue_options options, out IntPtr queue,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_queue_close(IntPtr queue);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_queue_poll(QueueHandle queue, rfh_event* events, int eventSize,
        int capacity, out int count, uint timeoutMs, IntPtr cancel, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_queue_wait_handle(QueueHandle queue, out long handle,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_open(byte[] uri, in rfh_open_options options, out IntPtr reader,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_close(IntPtr reader);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_validate(byte[] uri, byte[]? settings, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern ulong rfh_reader_id(ReaderHandle reader);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern IntPtr rfh_reader_queue(ReaderHandle reader);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_reader_info(ReaderHandle reader, ref rfh_info info,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_reader_counters(ReaderHandle reader, ref rfh_counters counters,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_reader_link_status(ReaderHandle reader, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_inventory(ReaderHandle reader, in rfh_inventory_options options,
        out rfh_tag* tags, int tagSize, out int count, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_start(ReaderHandle reader, in rfh_inventory_options options,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_stop(ReaderHandle reader, rfh_deadline* deadline,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_read(ReaderHandle reader, in rfh_target target, Bank bank,
        uint word, uint words, [Out] byte[] data, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_write(ReaderHandle reader, in rfh_target target, Bank bank,
        uint word, int words, byte[] data, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_write_epc(ReaderHandle reader, in rfh_target target, byte[] epc,
        int epcSize, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_lock(ReaderHandle reader, in rfh_target target,
        in rfh_locks locks, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_kill(ReaderHandle reader, in rfh_target target,
        uint killPassword, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_gpio_read(ReaderHandle reader, ref rfh_gpio gpio,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_gpio_write(ReaderHandle reader, uint pin, uint level,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_gpio_watch(ReaderHandle reader, uint pins,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_describe(ReaderHandle reader, out IntPtr json,
        rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_get(ReaderHandle reader, byte[] name, uint flags,
        out IntPtr value, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_set(ReaderHandle reader, byte[] name, byte[]? value, uint flags,
        out IntPtr applied, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_call(ReaderHandle reader, byte[] name, byte[]? arguments,
        out IntPtr result, rfh_deadline* deadline, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_add_plugin_path(byte[] path, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_plugins(out IntPtr json, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_discover(uint flags, out IntPtr json, rfh_deadline* deadline,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_decode(byte[] driver, byte[] bytes, int size,
        out rfh_event* events, int eventSize, out int count, ref rfh_counters counters,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_decode_file(byte[] driver, byte[] path, out rfh_event* events,
        int eventSize, out int count, ref rfh_counters counters, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_sim_open(byte[] uri, out IntPtr sim, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern void rfh_sim_close(IntPtr sim);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_sim_uri(SimHandle sim, out IntPtr uri, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern IntPtr rfh_reader_sim(ReaderHandle reader);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_sim_control(SimHandle sim, byte[] action, byte[]? arguments,
        out IntPtr result, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_hex_parse(byte[] text, [Out] byte[] bytes, int capacity,
        out int size, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_epc_decode(byte[] epc, int epcSize, ref rfh_identity identity,
        rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_epc_encode(byte[] uri, byte[]? scheme, uint filter,
        [Out] byte[] epc, out int epcSize, rfh_error* error);

    [DllImport(Name, CallingConvention = Cdecl)]
    public static extern Status rfh_set_log(LogCallback? sink, IntPtr user, LogLevel level,
        rfh_error* error);
}
