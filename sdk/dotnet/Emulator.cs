using System.Text.Json;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>An emulated reader.</summary>
public sealed unsafe class Emulator : IDisposable
{
    private readonly SimHandle _handle;
    private readonly Reader? _owner;

    internal Emulator(SimHandle handle, Reader? owner) => (_handle, _owner) = (handle, owner);

    /// <summary>The URI that reaches it.</summary>
    public string Uri
    {
        get
        {
            IntPtr uri = default;
            Calls.Run(error => Native.rfh_sim_uri(_handle, out uri, error));
            return Calls.TakeText(uri);
        }
    }

    /// <summary>Serves an emulator to other programs: <c>nur+tcp://127.0.0.1:0?tags=5</c>.</summary>
    public static Emulator Serve(string uri)
    {
        IntPtr made = default;
        Calls.Run(error => Native.rfh_sim_open(Arguments.Text(uri, nameof(uri)), out made, error));
        return new Emulator(new SimHandle(made, owned: true), null);
    }

    /// <summary>Runs an action of docs/emulators.md, with arguments as a command's.</summary>
    public JsonElement Control(string action, object? arguments = null)
    {
        IntPtr result = default;
        Calls.Run(error => Native.rfh_sim_control(
            _handle, Arguments.Text(action, nameof(action)), Json.From(arguments), out result, error));
        GC.KeepAlive(_owner);
        return Calls.TakeJson<JsonElement>(result);
    }

    /// <summary>Stops serving. The emulator behind a reader ends with that reader instead.</summary>
    public void Dispose()
    {
        if (_owner is null)
        {
            _handle.Dispose();
        }
    }
}
