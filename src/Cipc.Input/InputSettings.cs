using System.Text;

namespace Cipc.Input;

/// <summary>How to read the files of one run. What is left unset is detected for each file.</summary>
internal sealed record InputSettings
{
    public InputFormat Format { get; init; }

    /// <summary>A column's name, its number from 1, or a dotted path into JSON.</summary>
    public string? Column { get; init; }

    public char? Delimiter { get; init; }

    public bool NoHeader { get; init; }

    /// <summary>For files that do not mark their own.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>By default text, and addresses in an access log.</summary>
    public IdentifierKind? Kind { get; init; }

    public bool SkipBad { get; init; }

    public string? TimeColumn { get; init; }

    public TimeFormat? TimeFormat { get; init; }

    /// <summary>The time of every record, or <see cref="Now"/>. It stays text until the counter's zone is known.</summary>
    public string? At { get; init; }

    public const string Now = "now";
}
