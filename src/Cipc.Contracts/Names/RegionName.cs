namespace Cipc;

/// <summary>A valid region name in lower case, of at most 64 characters. Compared ordinally.</summary>
internal readonly record struct RegionName
{
    private const int MaxLength = 64;

    private RegionName(string value) => Value = value;

    public static RegionName Default { get; } = new("default");

    public string Value { get; }

    /// <summary>Null is the default region.</summary>
    public static RegionName Parse(string? text) => text is null ? Default : new(NameRules.Fold(text, "region", MaxLength));

    public override string ToString() => Value;
}
