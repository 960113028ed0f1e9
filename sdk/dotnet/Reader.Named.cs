using System.Text.Json;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>Where a reader keeps a setting.</summary>
public enum Storage
{
    /// <summary>Until it restarts.</summary>
    Ram = 0,
    /// <summary>In its permanent memory.</summary>
    Permanent = (int)Native.SETTING_PERMANENT,
}

public sealed unsafe partial class Reader
{
    /// <summary>Its settings, commands and notices. Sends nothing.</summary>
    public Task<Description> DescribeAsync(CancellationToken cancellationToken = default) =>
        Calls.JsonAsync<Description>((out IntPtr json, rfh_deadline* deadline, rfh_error* error) =>
            Native.rfh_describe(_handle, out json, deadline, error), Timeout, cancellationToken);

    /// <summary>A setting's value: <c>GetAsync&lt;double&gt;("power_dbm")</c>.</summary>
    public Task<T> GetAsync<T>(
        string name, Storage storage = Storage.Ram, CancellationToken cancellationToken = default)
    {
        byte[] setting = Arguments.Text(name, nameof(name));
        return Calls.JsonAsync<T>((out IntPtr json, rfh_deadline* deadline, rfh_error* error) =>
            Native.rfh_get(_handle, setting, (uint)storage, out json, deadline, error),
            Timeout, cancellationToken);
    }

    /// <summary>Changes a setting, which the library sets again after a reconnect.</summary>
    /// <returns>The value that now holds: power rounds down.</returns>
    public Task<JsonElement> SetAsync(string name, object value, Storage storage = Storage.Ram,
        CancellationToken cancellationToken = default)
    {
        byte[] setting = Arguments.Text(name, nameof(name));
        byte[]? wanted = Json.From(value);
        return Calls.JsonAsync<JsonElement>((out IntPtr json, rfh_deadline* deadline, rfh_error* error) =>
            Native.rfh_set(_handle, setting, wanted, (uint)storage, out json, deadline, error),
            Timeout, cancellationToken);
    }

    /// <summary>Runs a command, whatever its risk, and returns its results.</summary>
    /// <param name="name">As in <see cref="Description.Commands"/>.</param>
    /// <param name="arguments">
    /// An object or a dictionary. Property names and enums go in snake_case, and bytes as hex.
    /// </param>
    /// <param name="cancellationToken">Ends the call.</param>
    public Task<JsonElement> CallAsync(
        string name, object? arguments = null, CancellationToken cancellationToken = default) =>
        CallAsync<JsonElement>(name, arguments, cancellationToken);

    /// <summary>Runs a command, and returns its results as a type of your own.</summary>
    public Task<T> CallAsync<T>(
        string name, object? arguments = null, CancellationToken cancellationToken = default)
    {
        byte[] command = Arguments.Text(name, nameof(name));
        byte[]? given = Json.From(arguments);
        return Calls.JsonAsync<T>((out IntPtr json, rfh_deadline* deadline, rfh_error* error) =>
            Native.rfh_call(_handle, command, given, out json, deadline, error),
            Timeout, cancellationToken);
    }
}
