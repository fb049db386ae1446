namespace Cipc;

/// <summary>A label's name and its value. A null value is <em>other</em>: there was one, but it could not be kept.</summary>
internal readonly record struct Label(string Name, string? Value)
{
    /// <summary>The name alone, so that no value reaches a log by accident.</summary>
    public override string ToString() => Name;
}
