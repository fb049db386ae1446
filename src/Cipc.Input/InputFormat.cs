namespace Cipc.Input;

/// <summary>The formats of text. Parquet files and workbooks are known by their first bytes.</summary>
internal enum InputFormat
{
    Auto,
    Lines,
    Csv,
    Tsv,
    Aligned,
    Jsonl,
    Json,
    Logfmt,
    Log,
}
