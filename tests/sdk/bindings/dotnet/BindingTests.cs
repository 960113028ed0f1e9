namespace Rfidhal.Tests;

public sealed class BindingTests
{
    private static readonly Epc First = Epc.Parse("3074257BF7194E4000001A85");

    [Theory]
    [InlineData("nur")]
    [InlineData("iur")]
    [InlineData("rfe")]
    [InlineData("mti")]
    public async Task TheScenarioPasses(string driver)
    {
        using var reader = await Reader.OpenAsync($"{driver}+sim://?tags=3");
        Assert.Equal(3, (await reader.InventoryAsync()).Count);
        Assert.Equal(First, Assert.Single(await reader.InventoryAsync(new() { Filter = First.Bytes })).Epc);

        await reader.WriteAsync(First, Bank.User, 1, Hex.Parse("CAFE"));
        Assert.Equal("0000CAFE", Hex.Format(await reader.ReadAsync(First, Bank.User, 0, 2)));
        var absent = await Assert.ThrowsAsync<NoTagException>(() => reader.ReadAsync(Epc.Parse("EEEE"), Bank.User, 0, 1));
        Assert.Equal("no_tag", absent.StatusName);

        await reader.SetAsync("session", 2);
        Assert.Equal(2, await reader.GetAsync<int>("session"));
        var command = (await reader.DescribeAsync()).Commands.First(each =>
            each.Name.Contains('.') && each is { Risk: "none", Arguments.Count: 0, Results.Count: > 0 });
        Assert.True((await reader.CallAsync(command.Name)).TryGetProperty(command.Results[0].Name, out _));

        reader.Emulator!.Control("faults", new { mute = true });
        using var soon = new CancellationTokenSource(30);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => reader.InventoryAsync(null, soon.Token));

        var idle = await Reader.OpenAsync($"{driver}+sim://");
        var waiting = Task.Run(() => idle.Queue.Poll(Timeout.InfiniteTimeSpan));
        await Task.Delay(30);
        Assert.False(waiting.IsCompleted);
        idle.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => waiting);
    }

    [Fact]
    public async Task AStreamWithALogSinkSurvivesGarbageCollection()
    {
        int lines = 0, returns = 0, reads = 0;
        Rfid.SetLog((_, _) => Interlocked.Increment(ref lines), LogLevel.Debug);
        using var reader = await Reader.OpenAsync("nur+sim://?tags=1&rate=100");
        using var limit = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        await foreach (var tag in reader.ReadTagsAsync(null, each => returns += each is LinkUp ? 1 : 0, limit.Token))
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
            Assert.Equal(First, tag.Epc);
            if (returns == 3)
            {
                break;
            }
            if (++reads % 20 == 0)
            {
                reader.Emulator!.Control("disconnect", new { outage_ms = 1 });
            }
        }
        Rfid.SetLog(null);
        Assert.InRange(lines, 6, int.MaxValue);
    }

    [Fact]
    public async Task ATokenEndsAwaitForeachAndStopsTheReader()
    {
        using var reader = await Reader.OpenAsync("mti+sim://?tags=0");
        using var soon = new CancellationTokenSource(100);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(async () =>
        {
            await foreach (var tag in reader.ReadTagsAsync().WithCancellation(soon.Token))
            {
                Assert.Fail($"{tag} is not in the field");
            }
        });
        await reader.StartAsync(); // A second start would throw.
    }

    [Fact]
    public async Task OneQueueServesManyReaders()
    {
        using var queue = new EventQueue(new PresenceOptions());
        using var empty = await Reader.OpenAsync("iur+sim://?tags=0", new() { Queue = queue, Id = 7 });
        using var reader = await Reader.OpenAsync("mti+sim://?tags=1", new() { Queue = queue, Id = 8 });
        await empty.StartAsync();
        await reader.StartAsync();
        var arrived = Assert.IsType<Arrived>(await queue.ReadAllAsync().FirstAsync());
        Assert.Equal((8UL, First), (arrived.ReaderId, arrived.Tag.Epc));
    }

    [Fact]
    public async Task APresenceEventTellsItsFirstAndStrongestRead()
    {
        using var queue = new EventQueue(new PresenceOptions());
        using var reader = await Reader.OpenAsync("nur+sim://?tags=0", new() { Queue = queue, Id = 7 });
        reader.Emulator!.Control("add_tag", new { epc = "AAAA", antennas = new[] { 2 } });
        await reader.StartAsync(new() { Antennas = [2] });
        var arrived = Assert.IsType<Arrived>(await queue.ReadAllAsync().FirstAsync());
        Assert.Equal((7UL, 2), (arrived.Visit.FirstReaderId, arrived.Visit.FirstAntenna));
        // Programs of version 1.0 take a visit apart by position.
        var (_, firstSeen, _, _) = arrived.Visit;
        Assert.Equal(firstSeen, arrived.Visit.PeakTime);
    }

    [Fact]
    public async Task AReaderTellsWhyItsLinkIsDown()
    {
        using var reader = await Reader.OpenAsync("nur+sim://?reconnect=false");
        Assert.Null(reader.LinkFault);
        reader.Emulator!.Control("disconnect");
        var down = Assert.IsType<LinkDown>(await reader.Queue.ReadAllAsync().FirstAsync());
        Assert.Equal(down.Status, Assert.IsType<LinkException>(reader.LinkFault).Status);
    }

    [Fact]
    public async Task ATagIsEncodedLockedAndKilled()
    {
        var epc = Epc.FromUri("urn:epc:tag:sscc-96:3.0614141.1234567890");
        Assert.Equal("106141412345678908", epc.Decode()?.Sscc);
        using var reader = await Reader.OpenAsync("nur+sim://?tags=1");
        await reader.WriteEpcAsync(First, epc);
        await reader.WriteAsync(epc, Bank.Reserved, 0, Hex.Parse("12345678"));
        await reader.LockAsync(epc, new Locks(User: LockAction.Permalock));
        await Assert.ThrowsAsync<LockedException>(() => reader.WriteAsync(epc, Bank.User, 0, new byte[2]));
        await reader.KillAsync(epc, 0x12345678);
        Assert.Empty(await reader.InventoryAsync());
        Assert.Equal(4, Rfid.GetPlugins().Plugins.Count);

        // A plugin cannot be taken away again, so this comes after the count.
        Rfid.AddPluginPath(Environment.GetEnvironmentVariable("RAW_RSSI_PLUGIN")!);
        foreach (var (driver, level) in new (string, int?)[] { ("acme", 110), ("nur", null) })
        {
            using var other = await Reader.OpenAsync($"{driver}+sim://?tags=1");
            Assert.Equal(level, Assert.Single(await other.InventoryAsync()).RssiRaw);
        }
    }
}
