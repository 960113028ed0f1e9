using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>How to open a reader.</summary>
public sealed class ReaderOptions
{
    /// <summary>Where its events go; null for a queue of its own.</summary>
    public EventQueue? Queue { get; set; }

    /// <summary>Marks its events; null lets the library pick one.</summary>
    public ulong? Id { get; set; }

    /// <summary>For messages and logs; null for the URI without its options.</summary>
    public string? Name { get; set; }

    /// <summary>Whether a lost link is opened again.</summary>
    public bool Reconnect { get; set; } = true;

    /// <summary>How long opening may take; null for 4 s.</summary>
    public TimeSpan? OpenTimeout { get; set; }
}

/// <summary>One open reader. Safe from any thread: its calls run one after another.</summary>
public sealed unsafe partial class Reader : IDisposable
{
    private readonly ReaderHandle _handle;
    private readonly bool _sharesQueue;

    private Reader(ReaderHandle handle, EventQueue? shared)
    {
        _handle = handle;
        _sharesQueue = shared is not null;
        Id = Native.rfh_reader_id(handle);
        Queue = shared ?? new(new QueueHandle(Native.rfh_reader_queue(handle), owned: false));
        Queue.Attach(this);
        IntPtr sim = Native.rfh_reader_sim(handle);
        Emulator = sim == IntPtr.Zero ? null : new Emulator(new SimHandle(sim, owned: false), this);
    }

    /// <summary>The <see cref="ReaderEvent.ReaderId"/> of its events.</summary>
    public ulong Id { get; }

    /// <summary>Where its events go.</summary>
    public EventQueue Queue { get; }

    /// <summary>The emulator behind a DRIVER+sim:// reader, and otherwise null.</summary>
    public Emulator? Emulator { get; }

    /// <summary>How long each call may take; null for 30 s, and 2 s to stop.</summary>
    public TimeSpan? Timeout { get; set; }

    /// <summary>What the reader said of itself when it last connected.</summary>
    public ReaderInfo Info
    {
        get
        {
            var raw = new rfh_info { size = (uint)sizeof(rfh_info) };
            Calls.Run(error => Native.rfh_reader_info(_handle, ref raw, error));
            return ReaderInfo.From(raw);
        }
    }

    /// <summary>How the link has fared since the reader was opened.</summary>
    public Counters Counters
    {
        get
        {
            var raw = new rfh_counters { size = (uint)sizeof(rfh_counters) };
            Calls.Run(error => Native.rfh_reader_counters(_handle, ref raw, error));
            return Counters.From(raw);
        }
    }

    /// <summary>The latest reason why the link is down, or null while it is up. Sends nothing.</summary>
    public RfidException? LinkFault
    {
        get
        {
            try
            {
                unsafe
                {
                    Calls.Run(error => Native.rfh_reader_link_status(_handle, error));
                }
                return null;
            }
            catch (RfidException fault)
            {
                return fault;
            }
        }
    }

    /// <summary>Connects to DRIVER+LINK://ADDRESS?option=value.</summary>
    public static Task<Reader> OpenAsync(
        string uri, ReaderOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new ReaderOptions();
        byte[] address = Arguments.Text(uri, nameof(uri));
        byte[]? name = Arguments.OptionalText(options.Name, nameof(options));
        var shared = options.Queue;
        var raw = new rfh_open_options
        {
            size = (uint)sizeof(rfh_open_options),
            flags = options.Reconnect ? 0 : Native.OPEN_NO_RECONNECT,
            id = options.Id ?? 0,
            queue = shared?.Handle.DangerousGetHandle() ?? IntPtr.Zero,
        };
        IntPtr made = default;
        return Calls.RunAsync((deadline, error) =>
        {
            fixed (byte* pinned = name)
            {
                return Native.rfh_open(address, raw with { name = pinned }, out made, deadline, error);
            }
        }, () => new Reader(new ReaderHandle(made), shared), options.OpenTimeout, cancellationToken);
    }

    /// <summary>Each tag in the field once, with its strongest read.</summary>
    public Task<IReadOnlyList<Tag>> InventoryAsync(
        InventoryOptions? options = null, CancellationToken cancellationToken = default)
    {
        var raw = (options ?? new InventoryOptions()).ToRaw();
        rfh_tag* tags = null;
        int count = 0;
        return Calls.RunAsync<IReadOnlyList<Tag>>(
            (deadline, error) => Native.rfh_inventory(
                _handle, raw, out tags, sizeof(rfh_tag), out count, deadline, error),
            () => Calls.TakeArray(tags, count, index => new Tag(tags + index)),
            Timeout, cancellationToken);
    }

    /// <summary>Starts a continuous inventory, whose reads go to <see cref="Queue"/>.</summary>
    public Task StartAsync(
        InventoryOptions? options = null, CancellationToken cancellationToken = default)
    {
        var raw = (options ?? new InventoryOptions()).ToRaw();
        return RunAsync(
            (deadline, error) => Native.rfh_start(_handle, raw, deadline, error), cancellationToken);
    }

    /// <summary>Ends a continuous inventory. Reads that are already queued stay.</summary>
    public Task StopAsync(CancellationToken cancellationToken = default) =>
        RunAsync((deadline, error) => Native.rfh_stop(_handle, deadline, error), cancellationToken);

    /// <summary>The state of all pins.</summary>
    public Task<GpioState> ReadGpioAsync(CancellationToken cancellationToken = default)
    {
        var raw = new rfh_gpio { size = (uint)sizeof(rfh_gpio) };
        return Calls.RunAsync(
            (deadline, error) => Native.rfh_gpio_read(_handle, ref raw, deadline, error),
            () => GpioState.From(raw), Timeout, cancellationToken);
    }

    /// <summary>Drives a pin. One that can be either becomes an output.</summary>
    public Task WriteGpioAsync(int pin, bool high, CancellationToken cancellationToken = default)
    {
        uint number = Arguments.Unsigned(pin, nameof(pin));
        return RunAsync((deadline, error) =>
            Native.rfh_gpio_write(_handle, number, high ? 1U : 0, deadline, error), cancellationToken);
    }

    /// <summary>Queues <see cref="PinChanged"/> for these pins. Giving none ends that.</summary>
    public Task WatchGpioAsync(IEnumerable<int> pins, CancellationToken cancellationToken = default)
    {
        uint mask = Arguments.Mask(pins, nameof(pins));
        return RunAsync((deadline, error) =>
            Native.rfh_gpio_watch(_handle, mask, deadline, error), cancellationToken);
    }

    /// <summary>
    /// Stops the reader, and ends its calls with <see cref="ObjectDisposedException"/>.
    /// </summary>
    public void Dispose()
    {
        _handle.Dispose();
        Queue.Detach(this);
        if (!_sharesQueue)
        {
            Queue.Handle.Dispose();
        }
    }

    private Task RunAsync(BlockingCall call, CancellationToken cancellationToken) =>
        Calls.RunAsync(call, Timeout, cancellationToken);
}
