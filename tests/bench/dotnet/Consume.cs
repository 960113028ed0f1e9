// As ../consume.c.
using Rfidhal;

long wanted = long.Parse(args[1]), reads = 0;
var start = TimeSpan.Zero;
using var reader = await Reader.OpenAsync(args[0]);
using var never = new CancellationTokenSource();
await foreach (var tag in reader.ReadTagsAsync(cancellationToken: never.Token))
{
    if (tag.Epc.Bytes.Span[0] == 0x30 && ++reads == wanted)
    {
        start = Environment.CpuUsage.TotalTime;
    }
    if (reads == 2 * wanted)
    {
        Console.WriteLine($"{(Environment.CpuUsage.TotalTime - start).TotalNanoseconds / wanted:F0}");
        break;
    }
}
