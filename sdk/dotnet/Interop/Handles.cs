using System.Runtime.InteropServices;

namespace Rfidhal.Interop;

internal abstract class LibraryHandle : SafeHandle
{
    private readonly Action<IntPtr>? _close;

    // Without `close`, the handle is borrowed.
    protected LibraryHandle(IntPtr value, Action<IntPtr>? close) : base(IntPtr.Zero, close != null)
    {
        _close = close;
        SetHandle(value);
    }

    public override bool IsInvalid => handle == IntPtr.Zero;

    protected override bool ReleaseHandle()
    {
        _close?.Invoke(handle);
        return true;
    }

    // SafeHandle would put the close off until the calls that use the handle return, but the close
    // is what ends them. The library takes a handle safely during and after its close.
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            ReleaseHandle();
        }
        base.Dispose(disposing);
    }
}

internal sealed class ReaderHandle(IntPtr value) : LibraryHandle(value, Native.rfh_close);

internal sealed class QueueHandle(IntPtr value, bool owned)
    : LibraryHandle(value, owned ? Native.rfh_queue_close : null);

internal sealed class SimHandle(IntPtr value, bool owned)
    : LibraryHandle(value, owned ? Native.rfh_sim_close : null);

// Triggers the library's kind of cancellation when a token is cancelled.
internal sealed unsafe class Cancellation : IDisposable
{
    private readonly CancellationTokenRegistration _registration;

    public Cancellation(CancellationToken token)
    {
        Token = token;
        if (token.CanBeCanceled)
        {
            IntPtr made = default;
            Calls.Run(error => Native.rfh_cancel_create(out made, error));
            Handle = made;
            _registration = token.Register(() => Native.rfh_cancel_trigger(made));
        }
    }

    public CancellationToken Token { get; }

    public IntPtr Handle { get; }

    public void Dispose()
    {
        _registration.Dispose();
        if (Handle != IntPtr.Zero)
        {
            Native.rfh_cancel_close(Handle);
        }
    }
}
