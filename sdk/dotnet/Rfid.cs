using System.Text.Json;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>What needs no open reader: plugins, discovery, decoding and logging.</summary>
public static unsafe class Rfid
{
    private static readonly object LogLock = new();

    // The library holds a pointer to this delegate, so it must never be collected.
    private static readonly LogCallback LogForwarder = ForwardLog;
    private static volatile Action<LogLevel, string>? s_logSink;

    // A reader's thread must not call into a runtime that is going away.
    static Rfid()
    {
        AppDomain.CurrentDomain.ProcessExit += StopLogging;
        AppDomain.CurrentDomain.DomainUnload += StopLogging;
    }

    /// <summary>The loaded library's release.</summary>
    public static string Version => Results.Text(Native.rfh_version());

    /// <summary>The loaded library's ABI.</summary>
    public static Version AbiVersion =>
        new((int)(Native.rfh_abi_version() >> 16), (int)(Native.rfh_abi_version() & 0xFFFF));

    /// <summary>Adds a folder of plugins, or one plugin's file.</summary>
    public static void AddPluginPath(string path) =>
        Calls.Run(error => Native.rfh_add_plugin_path(Arguments.Text(path, nameof(path)), error));

    /// <summary>Loads new plugin files, and reports on all.</summary>
    public static PluginReport GetPlugins()
    {
        IntPtr json = default;
        Calls.Run(error => Native.rfh_plugins(out json, error));
        return Calls.TakeJson<PluginReport>(json);
    }

    /// <summary>Lists readers by their USB ids.</summary>
    /// <param name="probe">
    /// Opens each to ask its model, and tries USB serial ports of unknown make with every driver.
    /// Without it, nothing is sent to any port.
    /// </param>
    /// <param name="cancellationToken">Ends the search.</param>
    public static Task<IReadOnlyList<FoundReader>> DiscoverAsync(
        bool probe = false, CancellationToken cancellationToken = default) =>
        Calls.JsonAsync<IReadOnlyList<FoundReader>>(
            (out IntPtr json, rfh_deadline* deadline, rfh_error* error) =>
                Native.rfh_discover(probe ? Native.DISCOVER_PROBE : 0, out json, deadline, error),
            null, cancellationToken);

    /// <summary>Throws if a URI or a setting is wrong, as far as that needs no reader.</summary>
    public static void Validate(string uri, object? settings = null) => Calls.Run(error =>
        Native.rfh_validate(Arguments.Text(uri, nameof(uri)), Json.From(settings), error));

    /// <summary>Runs bytes from a reader through a driver's own decoder.</summary>
    public static Decoded Decode(string driver, ReadOnlySpan<byte> bytes) =>
        Decode(driver, bytes.ToArray(), isPath: false);

    /// <summary>Runs a file of hex text, or a trace, through a driver's own decoder.</summary>
    public static Decoded DecodeFile(string driver, string path) =>
        Decode(driver, Arguments.Text(path, nameof(path)), isPath: true);

    /// <summary>Sets the process's one log sink.</summary>
    /// <param name="sink">
    /// Null turns logging off. It holds up the reader that logs, so keep it short, and call nothing
    /// in this library from it. What it throws is dropped.
    /// </param>
    /// <param name="level">The least level that it gets.</param>
    public static void SetLog(Action<LogLevel, string>? sink, LogLevel level = LogLevel.Info)
    {
        lock (LogLock)
        {
            Calls.Run(error =>
                Native.rfh_set_log(sink is null ? null : LogForwarder, IntPtr.Zero, level, error));
            s_logSink = sink;
        }
    }

    private static Decoded Decode(string driver, byte[] source, bool isPath)
    {
        byte[] name = Arguments.Text(driver, nameof(driver));
        var counters = new rfh_counters { size = (uint)sizeof(rfh_counters) };
        rfh_event* events = null;
        int count = 0, size = sizeof(rfh_event);
        Calls.Run(error => isPath
            ? Native.rfh_decode_file(name, source, out events, size, out count, ref counters, error)
            : Native.rfh_decode(
                name, source, source.Length, out events, size, out count, ref counters, error));
        return new Decoded(
            Calls.TakeArray(events, count, index => ReaderEvent.From(ref events[index])),
            Counters.From(counters));
    }

    private static void ForwardLog(IntPtr user, LogLevel level, byte* message)
    {
        try
        {
            s_logSink?.Invoke(level, Results.Text(message));
        }
        catch (Exception)
        {
            // An exception that reached the library's thread would end the process.
        }
    }

    private static void StopLogging(object? sender, EventArgs arguments)
    {
        if (s_logSink is not null)
        {
            SetLog(null);
        }
    }
}

/// <summary>A log message's weight.</summary>
public enum LogLevel
{
    /// <summary>For finding a fault.</summary>
    Debug = 1,
    /// <summary>The ordinary course of things.</summary>
    Info = 2,
    /// <summary>Something failed, and the library goes on.</summary>
    Warning = 3,
    /// <summary>Something failed for good.</summary>
    Error = 4,
}

/// <summary>Where plugins were looked for, and what was found.</summary>
public sealed record PluginReport(
    IReadOnlyList<string> Folders, IReadOnlyList<Plugin> Plugins, IReadOnlyList<SkippedFile> Skipped);

/// <summary>One loaded driver, with the links and URI options that it takes.</summary>
public sealed record Plugin(
    string Name, string Version, string Vendor, string Summary, string Abi, string File,
    string? Emulator, IReadOnlyList<string> Tables, IReadOnlyDictionary<string, JsonElement> Links,
    IReadOnlyList<Field> Options);

/// <summary>A file that was not loaded as a plugin.</summary>
public sealed record SkippedFile(string File, string Reason);

/// <summary>A reader on USB. A probe adds its model and firmware, or an error.</summary>
public sealed record FoundReader(
    string Uri, string? Driver, string? UsbId, string? Serial, string? Product, string? Model,
    string? Firmware, string? Error);

/// <summary>What a driver made of a reader's bytes.</summary>
public sealed record Decoded(IReadOnlyList<ReaderEvent> Events, Counters Counters);
