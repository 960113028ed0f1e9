namespace Rfidhal.Tests;

/// <summary>The plugins are those of tests/runtime/isolation/fragile.c.</summary>
public sealed class IsolationTests
{
    private static string Isolated(string plugin, string failure)
    {
        Rfid.AddPluginPath($"{Environment.GetEnvironmentVariable("RFIDHAL_BUILD_DIR")}/tests/built-plugins/{plugin}");
        return $"{plugin}+none://{failure}?isolate=true&hang_ms=1000";
    }

    private static async Task<T> Next<T>(Reader reader) where T : ReaderEvent
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        await foreach (var each in reader.Queue.ReadAllAsync(limit.Token))
        {
            if (each is T wanted)
            {
                return wanted;
            }
        }
        throw new InvalidOperationException("The queue has ended.");
    }

    [Theory]
    [InlineData("segv", "SIGSEGV")]
    [InlineData("spin", "hung")]
    public async Task AFailingPluginLeavesTheProgramAndItsOtherReadersRunning(string how, string told)
    {
        using var neighbour = await Reader.OpenAsync("nur+sim://?tags=1&rate=100");
        await neighbour.StartAsync();

        var loading = await Assert.ThrowsAnyAsync<RfidException>(() => Reader.OpenAsync(Isolated($"{how}_on_load", "")));
        Assert.Contains(told, loading.Message);
        await Assert.ThrowsAnyAsync<RfidException>(() => Reader.OpenAsync(Isolated("fragile", $"{how}-connect")));

        using var streaming = await Reader.OpenAsync(Isolated("fragile", $"{how}-stream"));
        await streaming.StartAsync();
        Assert.Contains(told, (await Next<LinkDown>(streaming)).Cause);

        using var writing = await Reader.OpenAsync(Isolated("fragile", $"{how}-write"));
        using var soon = new CancellationTokenSource(2000);
        await Assert.ThrowsAsync<OutcomeUnknownException>(() => writing.WriteAsync(Epc.Parse("AA1E"), Bank.User, 0, Hex.Parse("1234"), soon.Token));
        await Next<LinkUp>(writing);

        var before = neighbour.Counters;
        Assert.Single(await neighbour.InventoryAsync());
        Assert.True(before.Reads > 0);
        Assert.Equal(0, before.Reconnects);
    }
}
