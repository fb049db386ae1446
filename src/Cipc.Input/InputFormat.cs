namespace Cipc.Input;

/// <summary>The values of <c>--format</c>.</summary>
internal enum InputFormat
{
    Auto,
    Lines,
    Csv,
    Tsv,
    Aligned,
    Jsonl,
    Log,
}
