using System.Diagnostics.CodeAnalysis;

namespace Cipc;

/// <summary>The bitmaps of some counters, regions and time. What is left out selects everything.</summary>
[GenerateSerializer]
[Alias("cipc.selection")]
public record CounterSelection
{
    /// <summary>Selects all of one counter, or of several under one key.</summary>
    public CounterSelection(params string[] counters) => Counters = counters;

    /// <summary>The counters' names.</summary>
    [Id(0)]
    public string[] Counters { get; init; }

    /// <summary>The regions' names. Empty selects all.</summary>
    [Id(1)]
    public string[] Regions { get; init; } = [];

    /// <summary>The first day or instant.</summary>
    [Id(2)]
    public TimeBound? From { get; init; }

    /// <summary>The last day or instant.</summary>
    [Id(3)]
    public TimeBound? To { get; init; }

    /// <summary>
    /// In place of <see cref="From"/>: this many hours, days or weeks up to and including now or <see cref="To"/>, as <c>7d</c>.
    /// </summary>
    [Id(4)]
    public string? Last { get; init; }

    internal bool HasRange => From is not null || To is not null || Last is not null;

    /// <summary>
    /// Reads <c>NAME[@REGION][:FROM..TO]</c>. Names and regions may be lists with commas; <c>:DAY</c> is one day.
    /// </summary>
    /// <exception cref="CipcException">A name or time is not valid.</exception>
    public static CounterSelection Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        string[] namesAndRange = text.Split(':', 2);
        string[] names = namesAndRange[0].Split('@', 2);
        string[] ends = namesAndRange is [_, var range] ? range.Split("..", 2) : [""];
        return new CounterSelection([.. names[0].Split(',').Select(name => CounterName.Parse(name).Value)])
        {
            Regions = names is [_, var regions] ? [.. regions.Split(',').Select(region => RegionName.Parse(region).Value)] : [],
            From = ends[0].Length > 0 ? TimeBound.Parse(ends[0]) : null,
            To = ends[^1].Length > 0 ? TimeBound.Parse(ends[^1]) : null,
        };
    }

    /// <summary>Reads what <see cref="Parse"/> reads, and returns false for anything else.</summary>
    public static bool TryParse([NotNullWhen(true)] string? text, [NotNullWhen(true)] out CounterSelection? selection)
    {
        try
        {
            selection = text is null ? null : Parse(text);
            return selection is not null;
        }
        catch (CipcException)
        {
            selection = null;
            return false;
        }
    }

    /// <summary>The one counter of an operation that cannot take a union.</summary>
    internal CounterName SingleCounter() =>
        Counters is [var only] ? CounterName.Parse(only) : throw Refusal.Invalid("This takes exactly one counter. Name one.");

    /// <summary>Writes what <see cref="Parse"/> reads, which leaves out <see cref="Last"/>.</summary>
    internal string ToText() =>
        string.Join(',', Counters.Select(CounterName.Parse))
        + (Regions.Length > 0 ? "@" + string.Join(',', Regions.Select(RegionName.Parse)) : "")
        + (From is null && To is null ? "" : $":{From}..{To}");
}
