using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Cipc.Grains.Storage;

/// <summary>What all of a silo's <see cref="StoredRow{T}"/>s share.</summary>
internal sealed class RowStore(
    [FromKeyedServices(RowKeys.Provider)] IGrainStorage storage, WriteTurns turns, Failures failures, SiloMetrics metrics)
{
    public IGrainStorage Storage { get; } = storage;

    public WriteTurns Turns { get; } = turns;

    public Failures Failures { get; } = failures;

    public SiloMetrics Metrics { get; } = metrics;
}
