using System.Text.Json.Serialization;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>Bytes as text.</summary>
public static class Hex
{
    /// <summary>Takes either case, with spaces, colons, dashes, commas or 0x.</summary>
    public static unsafe byte[] Parse(string text)
    {
        byte[] digits = Arguments.Text(text, nameof(text));
        var bytes = new byte[digits.Length / 2 + 1];
        int size = 0;
        Calls.Run(error => Native.rfh_hex_parse(digits, bytes, bytes.Length, out size, error));
        return bytes.AsSpan(0, size).ToArray();
    }

    /// <summary>Gives upper case, with no separators.</summary>
    public static string Format(ReadOnlySpan<byte> bytes) =>
#if NET
        Convert.ToHexString(bytes);
#else
        BitConverter.ToString(bytes.ToArray()).Replace("-", "");
#endif
}

/// <summary>
/// A tag's code, without PC, XPC or CRC. It compares by value, and prints as upper-case hex.
/// </summary>
[JsonConverter(typeof(EpcConverter))]
public readonly struct Epc : IEquatable<Epc>
{
    private readonly byte[]? _bytes;

    /// <summary>Copies up to 62 bytes.</summary>
    public Epc(ReadOnlySpan<byte> bytes) => _bytes = bytes.Length <= Native.MAX_EPC_BYTES
        ? bytes.ToArray()
        : throw new ArgumentException(
            $"An EPC has at most {Native.MAX_EPC_BYTES} bytes.", nameof(bytes));

    /// <summary>High byte first.</summary>
    public ReadOnlyMemory<byte> Bytes => _bytes;

    /// <summary>Takes hex as <see cref="Hex.Parse"/> does.</summary>
    public static Epc Parse(string hex) => new(Hex.Parse(hex));

    /// <summary>Encodes a GS1 identity.</summary>
    /// <param name="uri">A tag URI, or a pure identity URI.</param>
    /// <param name="scheme">For a pure identity: such as sgtin-96, or null for the shortest.</param>
    /// <param name="filter">For a pure identity: the filter value.</param>
    public static unsafe Epc FromUri(string uri, string? scheme = null, int filter = 0)
    {
        var bytes = new byte[Native.MAX_EPC_BYTES];
        int size = 0;
        Calls.Run(error => Native.rfh_epc_encode(
            Arguments.Text(uri, nameof(uri)), Arguments.OptionalText(scheme, nameof(scheme)),
            Arguments.Unsigned(filter, nameof(filter)), bytes, out size, error));
        return new Epc(bytes.AsSpan(0, size));
    }

    /// <summary>What it stands for, or null if it is not GS1.</summary>
    public unsafe Identity? Decode()
    {
        byte[] bytes = _bytes ?? [];
        var raw = new rfh_identity { size = (uint)sizeof(rfh_identity) };
        var identity = &raw;
        Calls.Run(error => Native.rfh_epc_decode(bytes, bytes.Length, ref *identity, error));
        return raw.scheme[0] == 0 ? null : new Identity(
            Results.Text(raw.scheme), Results.Text(raw.tag_uri), Results.Text(raw.uri),
            Results.OptionalText(raw.gtin), Results.OptionalText(raw.serial),
            Results.OptionalText(raw.sscc));
    }

    /// <inheritdoc/>
    public bool Equals(Epc other) => _bytes.AsSpan().SequenceEqual(other._bytes);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Epc other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode()
    {
        // FNV-1a: netstandard2.0 has no HashCode.
        uint hash = 2166136261;
        foreach (byte value in _bytes.AsSpan())
        {
            hash = (hash ^ value) * 16777619;
        }
        return (int)hash;
    }

    /// <summary>Upper-case hex.</summary>
    public override string ToString() => Hex.Format(_bytes);

    /// <summary>Whether they have the same bytes.</summary>
    public static bool operator ==(Epc left, Epc right) => left.Equals(right);

    /// <summary>Whether they differ.</summary>
    public static bool operator !=(Epc left, Epc right) => !left.Equals(right);
}

/// <summary>What a GS1 EPC stands for.</summary>
/// <param name="Scheme">Such as sgtin-96.</param>
/// <param name="TagUri">Such as urn:epc:tag:sgtin-96:3.0614141.812345.6789.</param>
/// <param name="Uri">Such as urn:epc:id:sgtin:0614141.812345.6789.</param>
/// <param name="Gtin">Of an SGTIN: 14 digits, with the check digit.</param>
/// <param name="Serial">Of an SGTIN, unescaped.</param>
/// <param name="Sscc">Of an SSCC: 18 digits, with the check digit.</param>
public sealed record Identity(
    string Scheme, string TagUri, string Uri, string? Gtin, string? Serial, string? Sscc);
