using System.Text.Json;

namespace Cipc.Grains.Counters;

/// <summary>A counter's row. Its JSON is part of the database format, and the schema reads <c>id</c> from it.</summary>
[GenerateSerializer]
[Immutable]
[Alias("cipc.counter-record")]
internal sealed record CounterRecord
{
    /// <summary>32 random hex digits. Bitmaps are keyed by it, so a new counter of an old name shares none of them.</summary>
    [Id(0)]
    public required string Id { get; init; }

    [Id(1)]
    public required CounterInfo Info { get; init; }

    /// <summary>Holds off sealing, which would draw noise for windows whose noised bitmaps are still on their way.</summary>
    [Id(2)]
    public bool Restoring { get; init; }

    public static CounterRecord New(CounterInfo info) => new() { Id = Guid.NewGuid().ToString("N"), Info = info };

    public static CounterRecord Decode(byte[] bytes) =>
        JsonSerializer.Deserialize<CounterRecord>(bytes, CipcJson.Options)
            ?? throw new JsonException("A counter's row holds null.");

    public static byte[] Encode(CounterRecord record) => JsonSerializer.SerializeToUtf8Bytes(record, CipcJson.Options);
}
