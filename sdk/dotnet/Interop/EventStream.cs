using System.Threading.Tasks.Sources;

namespace Rfidhal.Interop;

// The batches behind one `await foreach`. One thread waits in the library for all of them, and
// resumes the loop itself: waking a pool thread for each batch would cost more than its reads do.
internal sealed class EventStream : IValueTaskSource<int>, IDisposable
{
    private readonly EventQueue _queue;
    private readonly Cancellation _cancellation;
    private readonly SemaphoreSlim _asked = new(0);
    private readonly rfh_event[] _buffer = new rfh_event[EventQueue.BatchSize];
    private ManualResetValueTaskSourceCore<int> _answer;
    private int _next, _count;
    private bool _disposed;

    public EventStream(EventQueue queue, CancellationToken token)
    {
        _queue = queue;
        _cancellation = new Cancellation(token);
        new Thread(Serve) { IsBackground = true, Name = "rfidhal events" }.Start();
    }

    // Null when the batch is used up.
    public ReaderEvent? Next()
    {
        _cancellation.Token.ThrowIfCancellationRequested();
        return _next < _count ? ReaderEvent.From(ref _buffer[_next++]) : null;
    }

    public ValueTask<int> FetchAsync()
    {
        _answer.Reset();
        var fetched = new ValueTask<int>(this, _answer.Version);
        _asked.Release();
        return fetched;
    }

    public void Dispose()
    {
        _queue.PutBack(_buffer.AsSpan(_next, _count - _next));
        _cancellation.Dispose();
        _disposed = true;
        _asked.Release();
    }

    int IValueTaskSource<int>.GetResult(short token) => _answer.GetResult(token);

    ValueTaskSourceStatus IValueTaskSource<int>.GetStatus(short token) => _answer.GetStatus(token);

    void IValueTaskSource<int>.OnCompleted(Action<object?> continuation, object? state, short token,
        ValueTaskSourceOnCompletedFlags flags) =>
        _answer.OnCompleted(continuation, state, token, flags);

    private void Serve()
    {
        for (_asked.Wait(); !_disposed; _asked.Wait())
        {
            try
            {
                _count = _queue.Fill(_buffer, Native.FOREVER, _cancellation);
                _next = 0;
            }
            catch (Exception exception)
            {
                _answer.SetException(exception);
                continue;
            }
            _answer.SetResult(_count);
        }
    }
}
