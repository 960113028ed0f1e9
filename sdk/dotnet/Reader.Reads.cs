using System.Runtime.CompilerServices;
using Rfidhal.Interop;

namespace Rfidhal;

public sealed partial class Reader
{
    /// <summary>Starts, gives each read as it comes, and stops when the loop is left.</summary>
    /// <param name="options">Null for all tags.</param>
    /// <param name="onEvent">
    /// Gets the other events. Without it a lost link or a full queue throws, so that no read is
    /// lost in silence.
    /// </param>
    /// <param name="cancellationToken">Ends the loop.</param>
    /// <remarks>Reads of an earlier inventory that still wait are discarded.</remarks>
    public async IAsyncEnumerable<Tag> ReadTagsAsync(
        InventoryOptions? options = null, Action<ReaderEvent>? onEvent = null,
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        if (_sharesQueue)
        {
            throw new InvalidOperationException("This reader shares a queue: start it, and read that.");
        }
        DiscardReads(onEvent);
        await StartAsync(options, cancellationToken).ConfigureAwait(false);
        try
        {
            using var stream = new EventStream(Queue, cancellationToken);
            while (true)
            {
                await stream.FetchAsync().ConfigureAwait(false);
                while (stream.Next() is { } next)
                {
                    if (next is TagRead read)
                    {
                        yield return read.Tag;
                    }
                    else
                    {
                        (onEvent ?? ThrowIfReadsAreLost)(next);
                    }
                }
            }
        }
        finally
        {
            try
            {
                await StopAsync(CancellationToken.None).ConfigureAwait(false);
            }
            catch (Exception exception) when (exception is RfidException or ObjectDisposedException)
            {
                // Even a stop that fails ends the inventory.
            }
        }
    }

    private static void ThrowIfReadsAreLost(ReaderEvent next)
    {
        switch (next)
        {
            case LinkDown down:
                throw RfidException.Create(down.Status, down.Cause);
            case Dropped dropped:
                throw new ReadsDroppedException(dropped.Count);
        }
    }

    // A reader that is already running would keep this going, so new reads end it.
    private void DiscardReads(Action<ReaderEvent>? onEvent)
    {
        long reads = Counters.Reads;
        while (Counters.Reads == reads && Queue.Poll(TimeSpan.Zero) is { Count: > 0 } batch)
        {
            foreach (var other in batch.Where(each => each is not TagRead))
            {
                onEvent?.Invoke(other);
            }
        }
    }
}
