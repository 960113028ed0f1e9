using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>
/// One tag, by its whole EPC or by its TID. A change first searches for other tags with that name,
/// and is never sent twice: if its answer is lost, or it is cancelled, it may throw
/// <see cref="OutcomeUnknownException"/>. docs/tag-safety.md gives the risk that remains.
/// </summary>
public sealed class Target
{
    private readonly Epc _epc;
    private readonly byte[] _tid;
    private readonly uint _password;

    private Target(Epc epc, byte[] tid, uint password) =>
        (_epc, _tid, _password) = (epc, tid, password);

    /// <summary>The tag with this EPC, and its access password if it needs one.</summary>
    public static Target ByEpc(Epc epc, uint password = 0) => new(epc, [], password);

    /// <summary>The tag with this TID, and its access password if it needs one.</summary>
    public static Target ByTid(ReadOnlySpan<byte> tid, uint password = 0) =>
        new(default, tid.ToArray(), password);

    /// <summary>The tag with this EPC.</summary>
    public static implicit operator Target(Epc epc) => ByEpc(epc);

    /// <summary>Leaves the password out.</summary>
    public override string ToString() => _tid.Length > 0 ? $"TID {Hex.Format(_tid)}" : $"EPC {_epc}";

    internal unsafe rfh_target ToRaw()
    {
        var raw = new rfh_target { size = (uint)sizeof(rfh_target), access_password = _password };
        raw.epc_size = Arguments.Copy(_epc.Bytes.Span, raw.epc, Native.MAX_EPC_BYTES, "epc");
        raw.tid_size = Arguments.Copy(_tid, raw.tid, Native.MAX_TID_BYTES, "tid");
        return raw;
    }
}

/// <summary>What to do with one area of a tag.</summary>
public enum LockAction
{
    /// <summary>Leave it as it is.</summary>
    Keep = 0,
    /// <summary>It needs no password.</summary>
    Unlock = 1,
    /// <summary>It needs the access password.</summary>
    Lock = 2,
    /// <summary>It can never be locked. This cannot be undone.</summary>
    Permaunlock = 3,
    /// <summary>It can never be changed. This cannot be undone.</summary>
    Permalock = 4,
}

/// <summary>An action for each area of a tag: <c>new Locks(User: LockAction.Lock)</c>.</summary>
public sealed record Locks(
    LockAction KillPassword = default, LockAction AccessPassword = default,
    LockAction Epc = default, LockAction Tid = default, LockAction User = default);

public sealed unsafe partial class Reader
{
    /// <summary>Reads 16-bit words of a tag's memory, high byte first.</summary>
    public Task<byte[]> ReadAsync(
        Target target, Bank bank, int word, int words, CancellationToken cancellationToken = default)
    {
        var raw = target.ToRaw();
        uint first = Arguments.Unsigned(word, nameof(word));
        uint count = Arguments.Unsigned(words, nameof(words));
        var data = new byte[2 * Math.Min(count, Native.MAX_ACCESS_WORDS)];
        return Calls.RunAsync(
            (deadline, error) => Native.rfh_read(_handle, raw, bank, first, count, data, deadline, error),
            () => data, Timeout, cancellationToken);
    }

    /// <summary>Writes whole words to a tag's memory.</summary>
    public Task WriteAsync(Target target, Bank bank, int word, ReadOnlyMemory<byte> data,
        CancellationToken cancellationToken = default)
    {
        if (data.Length % 2 != 0)
        {
            throw new ArgumentException("Tag memory is written in words of two bytes.", nameof(data));
        }
        var raw = target.ToRaw();
        uint first = Arguments.Unsigned(word, nameof(word));
        byte[] bytes = data.ToArray();
        return RunAsync((deadline, error) => Native.rfh_write(
            _handle, raw, bank, first, bytes.Length / 2, bytes, deadline, error), cancellationToken);
    }

    /// <summary>Gives a tag a new EPC, and sets the length in its PC word.</summary>
    public Task WriteEpcAsync(Target target, Epc epc, CancellationToken cancellationToken = default)
    {
        var raw = target.ToRaw();
        byte[] bytes = epc.Bytes.ToArray();
        return RunAsync((deadline, error) => Native.rfh_write_epc(
            _handle, raw, bytes, bytes.Length, deadline, error), cancellationToken);
    }

    /// <summary>Locks or unlocks areas of a tag.</summary>
    public Task LockAsync(Target target, Locks locks, CancellationToken cancellationToken = default)
    {
        var raw = target.ToRaw();
        var actions = new rfh_locks { size = (uint)sizeof(rfh_locks) };
        (actions.kill_password, actions.access_password, actions.epc, actions.tid, actions.user) = locks;
        return RunAsync((deadline, error) =>
            Native.rfh_lock(_handle, raw, actions, deadline, error), cancellationToken);
    }

    /// <summary>Silences a tag for ever.</summary>
    public Task KillAsync(
        Target target, uint killPassword, CancellationToken cancellationToken = default)
    {
        var raw = target.ToRaw();
        return RunAsync((deadline, error) =>
            Native.rfh_kill(_handle, raw, killPassword, deadline, error), cancellationToken);
    }
}
