using System.Text.Json;

namespace Rfidhal.Interop;

internal unsafe delegate Status QuickCall(rfh_error* error);

internal unsafe delegate Status BlockingCall(rfh_deadline* deadline, rfh_error* error);

internal unsafe delegate Status JsonCall(out IntPtr json, rfh_deadline* deadline, rfh_error* error);

// Calls into the library: errors, deadlines and cancellation.
internal static unsafe class Calls
{
    public static void Run(QuickCall call, CancellationToken token = default)
    {
        var error = new rfh_error { size = (uint)sizeof(rfh_error) };
        if (call(&error) != Status.Ok)
        {
            throw ToException(&error, token);
        }
    }

    public static Task RunAsync(BlockingCall call, TimeSpan? timeout, CancellationToken token) =>
        RunAsync(call, () => true, timeout, token);

    // The call gets a thread of its own: a fleet of silent readers would starve the thread pool.
    public static Task<T> RunAsync<T>(
        BlockingCall call, Func<T> result, TimeSpan? timeout, CancellationToken token)
    {
        uint timeoutMs = Arguments.Milliseconds(timeout, nameof(timeout));
        return Task.Factory.StartNew(() =>
        {
            using var cancellation = new Cancellation(token);
            Run(error =>
            {
                var deadline = new rfh_deadline
                {
                    size = (uint)sizeof(rfh_deadline),
                    timeout_ms = timeoutMs,
                    cancel = cancellation.Handle,
                };
                return call(&deadline, error);
            }, token);
            return result();
        }, token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public static Task<T> JsonAsync<T>(JsonCall call, TimeSpan? timeout, CancellationToken token)
    {
        IntPtr json = default;
        return RunAsync((deadline, error) => call(out json, deadline, error),
            () => TakeJson<T>(json), timeout, token);
    }

    public static T TakeJson<T>(IntPtr json) =>
        JsonSerializer.Deserialize<T>(TakeText(json), Json.Options)!;

    public static string TakeText(IntPtr text)
    {
        try
        {
            return Results.Text((byte*)text);
        }
        finally
        {
            Native.rfh_free((void*)text);
        }
    }

    public static T[] TakeArray<T>(void* memory, int count, Func<int, T> element)
    {
        try
        {
            return Enumerable.Range(0, count).Select(element).ToArray();
        }
        finally
        {
            Native.rfh_free(memory);
        }
    }

    public static Exception ToException(rfh_error* error, CancellationToken token)
    {
        string message = Results.Text(error->message);
        if (error->status == Status.Cancelled)
        {
            return new OperationCanceledException(message, token);
        }
        if (error->status == Status.Closed)
        {
            return new ObjectDisposedException(null, message);
        }
        var exception = RfidException.Create(error->status, message);
        if ((error->fields & Native.ERROR_HAS_VENDOR_CODE) != 0)
        {
            exception.VendorCode = error->vendor_code;
        }
        if ((error->fields & Native.ERROR_HAS_WORDS_WRITTEN) != 0)
        {
            exception.WordsWritten = (int)error->words_written;
        }
        return exception;
    }
}
