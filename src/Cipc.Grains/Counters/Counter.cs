using Cipc.Rules;

namespace Cipc.Grains.Counters;

/// <summary>A counter that is stored in this cluster. Immutable.</summary>
internal sealed class Counter(CounterRecord record) : CounterRules(record.Info)
{
    public CounterRecord Record { get; } = record;

    public string Id => Record.Id;
}
