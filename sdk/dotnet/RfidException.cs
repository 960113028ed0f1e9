namespace Rfidhal;

/// <summary>A failure. Its message names the reader, the cause and the way out.</summary>
public class RfidException(Status status, string message) : Exception(message)
{
    /// <summary>The exact cause.</summary>
    public Status Status { get; } = status;

    /// <summary>The status as the command line and JSON spell it, such as <c>no_tag</c>.</summary>
    public unsafe string StatusName => Interop.Results.Text(Interop.Native.rfh_status_name(Status));

    /// <summary>The code in the reader's manual.</summary>
    public uint? VendorCode { get; internal set; }

    /// <summary>By a write that failed part-way: at least this many, from its start.</summary>
    public int? WordsWritten { get; internal set; }

    // Statuses come in groups of twenty.
    internal static RfidException Create(Status status, string message) => status switch
    {
        Status.Unsupported => new UnsupportedException(message),
        Status.Timeout => new ReaderTimeoutException(message),
        Status.NoTag => new NoTagException(message),
        Status.Password => new PasswordException(message),
        Status.Locked => new LockedException(message),
        Status.OutcomeUnknown => new OutcomeUnknownException(message),
        < Status.NotFound => new UsageException(status, message),
        < Status.Reader => new LinkException(status, message),
        < Status.NoTag => new ReaderException(status, message),
        < Status.Plugin => new TagException(status, message),
        _ => new RfidException(status, message),
    };
}

/// <summary>The call was wrong. Nothing was sent.</summary>
public class UsageException(Status status, string message) : RfidException(status, message);

/// <summary>This reader or driver cannot do that.</summary>
public sealed class UnsupportedException(string message)
    : UsageException(Status.Unsupported, message);

/// <summary>The way to the reader failed.</summary>
public class LinkException(Status status, string message) : RfidException(status, message);

/// <summary>No answer came in time.</summary>
public sealed class ReaderTimeoutException(string message) : LinkException(Status.Timeout, message);

/// <summary>The reader refused, restarted or made no sense.</summary>
public class ReaderException(Status status, string message) : RfidException(status, message);

/// <summary>The tag failed.</summary>
public class TagException(Status status, string message) : RfidException(status, message);

/// <summary>The named tag did not answer.</summary>
public sealed class NoTagException(string message) : TagException(Status.NoTag, message);

/// <summary>The access or kill password is wrong.</summary>
public sealed class PasswordException(string message) : TagException(Status.Password, message);

/// <summary>That memory is locked.</summary>
public sealed class LockedException(string message) : TagException(Status.Locked, message);

/// <summary>A change may have been made, and was not sent again. Look before you retry.</summary>
public sealed class OutcomeUnknownException(string message)
    : RfidException(Status.OutcomeUnknown, message);

/// <summary>A loop over reads fell so far behind that the queue overflowed.</summary>
public sealed class ReadsDroppedException(long count) : RfidException(Status.State,
    $"a full queue dropped {count} events: read faster, or pass onEvent to carry on")
{
    /// <summary>The events that were lost.</summary>
    public long Count { get; } = count;
}
