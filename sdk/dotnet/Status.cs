namespace Rfidhal;

/// <summary>Why a call failed. Later libraries add more.</summary>
public enum Status
{
    /// <summary>Nothing failed.</summary>
    Ok = 0,
    /// <summary>A wrong type, or malformed hex or JSON.</summary>
    Argument = 1,
    /// <summary>A value outside what this reader accepts.</summary>
    Range = 2,
    /// <summary>No such setting, command or argument.</summary>
    UnknownName = 3,
    /// <summary>This reader or driver cannot do that.</summary>
    Unsupported = 4,
    /// <summary>Not now, such as a second start.</summary>
    State = 5,
    /// <summary>Not DRIVER+LINK://ADDRESS?option=value, or a wrong value in it.</summary>
    BadUri = 6,
    /// <summary>No plugin has that name.</summary>
    UnknownDriver = 7,
    /// <summary>The URI has an option that nothing takes.</summary>
    UnknownOption = 8,
    /// <summary>A trace or field file is malformed or too large.</summary>
    BadFile = 9,
    /// <summary>No such port, device, host or file.</summary>
    NotFound = 20,
    /// <summary>Another program holds the port.</summary>
    Busy = 21,
    /// <summary>The operating system forbids it.</summary>
    Permission = 22,
    /// <summary>The connection was refused or lost, or is down.</summary>
    Link = 23,
    /// <summary>No answer in time.</summary>
    Timeout = 24,
    /// <summary>A token ended the call, which throws <see cref="OperationCanceledException"/>.</summary>
    Cancelled = 25,
    /// <summary>It is closed, which throws <see cref="ObjectDisposedException"/>.</summary>
    Closed = 26,
    /// <summary>The reader refused: see <see cref="RfidException.VendorCode"/>.</summary>
    Reader = 40,
    /// <summary>The reader's answer makes no sense.</summary>
    Protocol = 41,
    /// <summary>The reader wants its own password, or another one.</summary>
    Login = 42,
    /// <summary>The reader restarted during the call.</summary>
    Rebooted = 43,
    /// <summary>The named tag did not answer.</summary>
    NoTag = 60,
    /// <summary>Wrong access or kill password.</summary>
    Password = 61,
    /// <summary>That memory is locked.</summary>
    Locked = 62,
    /// <summary>The tag has no such memory.</summary>
    Overrun = 63,
    /// <summary>The tag has too little power to write.</summary>
    LowPower = 64,
    /// <summary>Another fault of the tag or on the air.</summary>
    Tag = 65,
    /// <summary>Several tags fit the target, so none was changed.</summary>
    Ambiguous = 66,
    /// <summary>A change may have been made; it was not sent again.</summary>
    OutcomeUnknown = 67,
    /// <summary>A plugin broke its contract.</summary>
    Plugin = 80,
    /// <summary>The library ran out of memory.</summary>
    NoMemory = 81,
    /// <summary>A fault in the library.</summary>
    Internal = 82,
}
