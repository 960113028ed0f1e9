using System.Text.Json;
using Rfidhal.Interop;

namespace Rfidhal;

/// <summary>
/// Something that happened at a reader. A kind that this version does not know has this very type.
/// </summary>
public record ReaderEvent
{
    private long _timeUs;

    /// <summary>The <see cref="Reader.Id"/> of the reader that it came from.</summary>
    public ulong ReaderId { get; private set; }

    /// <summary>By the host's clock, in UTC.</summary>
    public DateTimeOffset Time => Results.Time(_timeUs);

    internal static unsafe ReaderEvent From(ref rfh_event source)
    {
        fixed (rfh_event* raw = &source)
        {
            var made = raw->kind == Native.EVENT_TAG ? new TagRead(new Tag(&raw->tag)) : Other(raw);
            made.ReaderId = raw->reader;
            made._timeUs = raw->time_us;
            return made;
        }
    }

    private static unsafe ReaderEvent Other(rfh_event* raw) => raw->kind switch
    {
        Native.EVENT_LINK_DOWN => new LinkDown(raw->status, Results.Text(raw->text)),
        Native.EVENT_LINK_UP => new LinkUp(),
        Native.EVENT_DROPPED => new Dropped((long)raw->count),
        Native.EVENT_GPIO => new PinChanged(raw->pin, raw->level != 0),
        Native.EVENT_NOTICE => new Notice(
            Results.Text(raw->name), JsonSerializer.Deserialize<JsonElement>(Results.Text(raw->text))),
        Native.EVENT_ARRIVED => new Arrived(new Tag(&raw->tag), Visit.From(raw)),
        Native.EVENT_MOVED => new Moved(new Tag(&raw->tag), Visit.From(raw), raw->from_reader,
            raw->from_antenna == 0 ? null : raw->from_antenna),
        Native.EVENT_DEPARTED => new Departed(new Tag(&raw->tag), Visit.From(raw)),
        _ => new ReaderEvent(),
    };
}

/// <summary>A tag was read.</summary>
public sealed record TagRead(Tag Tag) : ReaderEvent;

/// <summary>The link was lost. The library reconnects, unless it was told not to.</summary>
public sealed record LinkDown(Status Status, string Cause) : ReaderEvent;

/// <summary>The link is back. Settings and a running inventory are restored.</summary>
public sealed record LinkUp : ReaderEvent;

/// <summary>A full queue refused this many of the reader's events here.</summary>
public sealed record Dropped(long Count) : ReaderEvent;

/// <summary>A watched pin changed.</summary>
public sealed record PinChanged(int Pin, bool High) : ReaderEvent;

/// <summary>One of the notices in the reader's <see cref="Description"/>.</summary>
public sealed record Notice(string Name, JsonElement Fields) : ReaderEvent;

/// <summary>What a queue with <see cref="PresenceOptions"/> makes of reads.</summary>
public abstract record PresenceEvent(Tag Tag, Visit Visit) : ReaderEvent;

/// <summary>A tag came into the field.</summary>
public sealed record Arrived(Tag Tag, Visit Visit) : PresenceEvent(Tag, Visit);

/// <summary>Another antenna has the better claim on a tag.</summary>
public sealed record Moved(Tag Tag, Visit Visit, ulong FromReaderId, int? FromAntenna)
    : PresenceEvent(Tag, Visit);

/// <summary>A tag has not been seen for a while.</summary>
public sealed record Departed(Tag Tag, Visit Visit) : PresenceEvent(Tag, Visit);

/// <summary>A tag's reads since it arrived.</summary>
public sealed record Visit(
    long Reads, DateTimeOffset FirstSeen, DateTimeOffset LastSeen, double? PeakRssiDbm)
{
    /// <summary>The <see cref="Reader.Id"/> of the reader that made the first read.</summary>
    public ulong FirstReaderId { get; init; }

    /// <summary>The antenna of the first read, if that reader names one.</summary>
    public int? FirstAntenna { get; init; }

    /// <summary>When the tag was first read with <see cref="PeakRssiDbm"/>.</summary>
    public DateTimeOffset? PeakTime { get; init; }

    internal static unsafe Visit From(rfh_event* raw) => new(
        (long)raw->count, Results.Time(raw->first_seen_us), Results.Time(raw->last_seen_us),
        (raw->tag.fields & Native.TAG_HAS_RSSI) != 0 ? raw->peak_rssi_tenth_dbm / 10.0 : null)
    {
        FirstReaderId = raw->first_reader,
        FirstAntenna = raw->first_antenna == 0 ? null : raw->first_antenna,
        PeakTime = raw->peak_time_us == 0 ? null : Results.Time(raw->peak_time_us),
    };
}
