using System.Text.Json;

namespace Rfidhal;

/// <summary>All that a reader offers by name. docs/descriptions.md explains each part.</summary>
public sealed record Description(
    IReadOnlyList<SettingInfo> Settings, IReadOnlyList<CommandInfo> Commands,
    IReadOnlyList<NoticeInfo> Notices, IReadOnlyList<CoreCommandInfo> Core);

/// <summary>Describes one value.</summary>
public record Field
{
    /// <summary>Empty for the items of a list.</summary>
    public string Name { get; init; } = "";

    /// <summary>bool, integer, number, choice, hex, text, list, object or any.</summary>
    public string Type { get; init; } = "";

    /// <summary>One line for people.</summary>
    public string? Summary { get; init; }

    /// <summary>Such as dBm.</summary>
    public string? Unit { get; init; }

    /// <summary>The least value, or the fewest bytes or items.</summary>
    public double? Min { get; init; }

    /// <summary>The greatest value, or the most bytes or items.</summary>
    public double? Max { get; init; }

    /// <summary>The size of hex is a multiple of this.</summary>
    public double? Step { get; init; }

    /// <summary>Those of a choice: strings or numbers.</summary>
    public IReadOnlyList<JsonElement> Choices { get; init; } = [];

    /// <summary>Those of a list.</summary>
    public Field? Items { get; init; }

    /// <summary>Those of an object.</summary>
    public IReadOnlyList<Field> Fields { get; init; } = [];

    /// <summary>What holds if it is left out.</summary>
    public JsonElement? Default { get; init; }

    /// <summary>Whether it may be left out.</summary>
    public bool Optional { get; init; }

    /// <summary>Whether to keep it out of logs and saved files.</summary>
    public bool Secret { get; init; }
}

/// <summary>Describes a setting.</summary>
public sealed record SettingInfo(
    bool Readable, bool Writable, bool Restore, string Storage, string Risk, string? Manual,
    JsonElement? Example) : Field;

/// <summary>Describes a command.</summary>
public sealed record CommandInfo(
    string Name, string? Summary, IReadOnlyList<Field> Arguments, IReadOnlyList<Field> Results,
    string Risk, string? Manual, JsonElement? Example, bool ChangesTag, bool DuringInventory,
    bool Resets);

/// <summary>Describes a <see cref="Notice"/>.</summary>
public sealed record NoticeInfo(
    string Name, string? Summary, string? Manual, IReadOnlyList<Field> Fields);

/// <summary>A vendor's command that the typed methods send.</summary>
public sealed record CoreCommandInfo(string Manual, string UsedBy);
