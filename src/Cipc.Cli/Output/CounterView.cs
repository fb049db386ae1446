using System.Globalization;
using Cipc.Rules;

namespace Cipc.Cli.Output;

/// <summary>Shows a counter's definition and state.</summary>
internal static class CounterView
{
    public static void Write(Terminal terminal, CounterInfo counter) => TextTable.WriteFacts(
        terminal,
        ("Name", counter.Name),
        ("Key id", counter.KeyId),
        ("Shape", $"{counter.Shape} (bitmaps x bits)"),
        ("Window", Window(counter)),
        ("Keeps", counter.KeepDays is { } days ? $"{days} days" : null),
        ("Regions", counter.KnownRegions is [] ? "none yet" : string.Join(", ", counter.KnownRegions)),
        ("Epsilon", counter.Epsilon?.ToString(CultureInfo.InvariantCulture)),
        ("First day", counter.From?.ToString("O", CultureInfo.InvariantCulture)),
        ("Seals after", counter.SealAfter),
        ("Sealed", counter.Epsilon is null ? null : Sealed(counter)),
        ("Created", Figures.Time(counter.CreatedAt)));

    public static string Window(CounterInfo counter) =>
        counter.Window == WindowSize.None ? "none" : $"{EnumText.Of(counter.Window)}, {counter.TimeZone}";

    public static string Sealed(CounterInfo counter) => counter.SealedUntil is not { } until ? "nothing yet"
        : counter.Window == WindowSize.None ? "everything"
        : $"until {Figures.Time(counter.Calendar().InZone(NodaTime.Instant.FromDateTimeOffset(until)))}";
}
