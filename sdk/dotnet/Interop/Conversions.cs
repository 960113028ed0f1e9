using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Rfidhal.Interop;

// From C# to C. What C would cut short or wrap, and so take for something else, is refused.
internal static unsafe class Arguments
{
    public static byte[] Text(string text, string name)
    {
        if ((text ?? throw new ArgumentNullException(name)).Contains('\0'))
        {
            throw new ArgumentException("Text cannot hold a zero character.", name);
        }
        return Encoding.UTF8.GetBytes(text + "\0");
    }

    public static byte[]? OptionalText(string? text, string name) =>
        text is null ? null : Text(text, name);

    public static uint Unsigned(int number, string name) => number >= 0
        ? (uint)number
        : throw new ArgumentOutOfRangeException(name, number, "It cannot be negative.");

    // A time rounds up, since 0 means the default.
    public static uint Milliseconds(TimeSpan? time, string name) => time switch
    {
        null => 0,
        _ when time == Timeout.InfiniteTimeSpan => Native.FOREVER,
        { Ticks: >= 0, TotalMilliseconds: var exact } =>
            (uint)Math.Min(Math.Max(Math.Ceiling(exact), 1), Native.FOREVER),
        _ => throw new ArgumentOutOfRangeException(name, time, "A time cannot be negative."),
    };

    public static uint Mask(IEnumerable<int> numbers, string name) =>
        numbers.Aggregate(0U, (mask, number) => number is >= 1 and <= 32
            ? mask | 1U << (number - 1)
            : throw new ArgumentOutOfRangeException(name, number, "They count from 1 to 32."));

    public static ushort Copy(ReadOnlySpan<byte> bytes, byte* array, int capacity, string name) =>
        bytes.TryCopyTo(new Span<byte>(array, capacity))
            ? (ushort)bytes.Length
            : throw new ArgumentException($"It has at most {capacity} bytes.", name);
}

// From C to C#.
internal static unsafe class Results
{
    private static readonly DateTimeOffset Epoch = DateTimeOffset.FromUnixTimeSeconds(0);

    public static string Text(byte* text)
    {
        int length = 0;
        while (text[length] != 0)
        {
            length++;
        }
        return Encoding.UTF8.GetString(text, length);
    }

    public static string? OptionalText(byte* text) => *text == 0 ? null : Text(text);

    public static TimeSpan Duration(long microseconds) => TimeSpan.FromTicks(microseconds * 10);

    public static DateTimeOffset Time(long microseconds) => Epoch + Duration(microseconds);

    public static int[] Numbers(uint mask) =>
        Enumerable.Range(1, 32).Where(number => (mask >> (number - 1) & 1) != 0).ToArray();
}

// The library's JSON has names in snake_case, and bytes as hex.
internal static class Json
{
    public static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters =
        {
            new HexConverter<byte[]>(bytes => bytes, bytes => bytes),
            new HexConverter<ReadOnlyMemory<byte>>(bytes => bytes, bytes => bytes),
            new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower),
        },
    };

    public static byte[]? From(object? value) => value is null
        ? null
        : Arguments.Text(JsonSerializer.Serialize(value, Options), nameof(value));
}

internal class HexConverter<T>(Func<byte[], T> fromBytes, Func<T, ReadOnlyMemory<byte>> toBytes)
    : JsonConverter<T>
{
    public override T Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
        fromBytes(Hex.Parse(reader.GetString() ?? ""));

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        writer.WriteStringValue(Hex.Format(toBytes(value).Span));
}

internal sealed class EpcConverter() : HexConverter<Epc>(bytes => new(bytes), epc => epc.Bytes);
