using System.Buffers;
using System.Runtime.CompilerServices;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>Turns reads into arrived, moved and departed events. Null means the default.</summary>
public sealed class PresenceOptions
{
    /// <summary>A tag unseen for this long has departed; 2 s.</summary>
    public TimeSpan? DepartAfter { get; set; }

    /// <summary>How long another antenna must hold the better claim; 500 ms.</summary>
    public TimeSpan? MoveAfter { get; set; }

    /// <summary>How much stronger a better claim is; 6.</summary>
    public int? MoveMarginDb { get; set; }

    /// <summary>Deliver the reads too.</summary>
    public bool KeepReads { get; set; }
}

/// <summary>Holds the events of one or many readers until they are pulled.</summary>
public sealed class EventQueue : IDisposable
{
    // Keeps a batch off the large object heap.
    internal const int BatchSize = 112;

    // Readers stream on while their queue is in use, even if nothing else refers to them.
    private readonly HashSet<Reader> _readers = [];

    // What a loop had fetched when it was left, so that leaving loses nothing.
    private readonly List<rfh_event> _fetched = [];

    /// <summary>Makes a queue to share through <see cref="ReaderOptions.Queue"/>.</summary>
    /// <param name="presence">Null for plain reads.</param>
    /// <param name="capacity">In events; null for 65,536.</param>
    public unsafe EventQueue(PresenceOptions? presence = null, int? capacity = null)
    {
        var options = new rfh_queue_options
        {
            size = (uint)sizeof(rfh_queue_options),
            capacity = Arguments.Unsigned(capacity ?? 0, nameof(capacity)),
            flags = (presence is null ? 0 : Native.QUEUE_PRESENCE)
                | (presence is { KeepReads: true } ? Native.QUEUE_KEEP_READS : 0),
            depart_after_ms = Arguments.Milliseconds(presence?.DepartAfter, nameof(presence)),
            move_after_ms = Arguments.Milliseconds(presence?.MoveAfter, nameof(presence)),
            move_margin_db = Arguments.Unsigned(presence?.MoveMarginDb ?? 0, nameof(presence)),
        };
        IntPtr made = default;
        Calls.Run(error => Native.rfh_queue_create(options, out made, error));
        Handle = new QueueHandle(made, owned: true);
    }

    internal EventQueue(QueueHandle handle) => Handle = handle;

    internal QueueHandle Handle { get; }

    /// <summary>
    /// For an event loop that uses <see cref="Poll"/>: a descriptor that is readable while events
    /// wait. The queue owns it: only wait on it.
    /// </summary>
    public unsafe IntPtr GetWaitHandle()
    {
        long handle = 0;
        Calls.Run(error => Native.rfh_queue_wait_handle(Handle, out handle, error));
        return new IntPtr(handle);
    }

    /// <summary>Gives each event as it comes, until the loop is left or cancelled.</summary>
    public async IAsyncEnumerable<ReaderEvent> ReadAllAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        using var stream = new EventStream(this, cancellationToken);
        while (true)
        {
            await stream.FetchAsync().ConfigureAwait(false);
            while (stream.Next() is { } next)
            {
                yield return next;
            }
        }
    }

    /// <summary>Blocks for the next batch, which is empty if nothing came in time.</summary>
    public IReadOnlyList<ReaderEvent> Poll(
        TimeSpan timeout, CancellationToken cancellationToken = default)
    {
        uint timeoutMs = timeout.Ticks == 0 ? 0 : Arguments.Milliseconds(timeout, nameof(timeout));
        using var cancellation = new Cancellation(cancellationToken);
        var buffer = ArrayPool<rfh_event>.Shared.Rent(BatchSize);
        try
        {
            var events = new ReaderEvent[Fill(buffer, timeoutMs, cancellation)];
            for (int index = 0; index < events.Length; index++)
            {
                events[index] = ReaderEvent.From(ref buffer[index]);
            }
            return events;
        }
        finally
        {
            ArrayPool<rfh_event>.Shared.Return(buffer);
        }
    }

    /// <summary>
    /// Ends those who wait with <see cref="ObjectDisposedException"/>. Its readers stay open.
    /// </summary>
    public void Dispose()
    {
        // A reader's own queue has a borrowed handle, which would not close it.
        Native.rfh_queue_close(Handle.DangerousGetHandle());
        Handle.Dispose();
    }

    internal void Attach(Reader reader)
    {
        lock (_readers)
        {
            _readers.Add(reader);
        }
    }

    internal void Detach(Reader reader)
    {
        lock (_readers)
        {
            _readers.Remove(reader);
        }
    }

    internal void PutBack(ReadOnlySpan<rfh_event> events)
    {
        lock (_fetched)
        {
            _fetched.InsertRange(0, events.ToArray());
        }
    }

    internal unsafe int Fill(rfh_event[] buffer, uint timeoutMs, Cancellation cancellation)
    {
        cancellation.Token.ThrowIfCancellationRequested();
        int count = TakeFetched(buffer);
        if (count > 0)
        {
            return count;
        }
        var error = new rfh_error { size = (uint)sizeof(rfh_error) };
        fixed (rfh_event* events = buffer)
        {
            var status = Native.rfh_queue_poll(Handle, events, sizeof(rfh_event), buffer.Length,
                out count, timeoutMs, cancellation.Handle, &error);
            GC.KeepAlive(_readers);
            return status == Status.Ok ? count : throw Calls.ToException(&error, cancellation.Token);
        }
    }

    private int TakeFetched(rfh_event[] buffer)
    {
        lock (_fetched)
        {
            int count = Handle.IsClosed ? 0 : Math.Min(_fetched.Count, buffer.Length);
            _fetched.CopyTo(0, buffer, 0, count);
            _fetched.RemoveRange(0, count);
            return count;
        }
    }
}
