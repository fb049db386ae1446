namespace Cipc.Fault.Tests.Suite;

/// <summary>One combination of label values.</summary>
internal sealed record Series(string Page, string Plan)
{
    public static string[] LabelNames { get; } = ["page", "plan"];

    /// <summary>The values need escaping in a URL, in JSON and in a file name, and one is the start of another.</summary>
    public static IReadOnlyList<Series> All { get; } =
    [
        new("/", "free"),
        new("/", "paid"),
        new("/cart", "free"),
        new("/cart/\"50%\",größe=日本", "free"),
        new("/cart/\"50%\",größe=日本", "paid"),
    ];

    public string ToQuery(string parameter) =>
        $"{parameter}=page={Uri.EscapeDataString(Page)}&{parameter}=plan={Uri.EscapeDataString(Plan)}";
}
