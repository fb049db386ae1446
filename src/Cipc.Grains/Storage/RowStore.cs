using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Cipc.Grains.Storage;

/// <summary>What all of a silo's <see cref="StoredRow{T}"/>s share.</summary>
internal sealed class RowStore(
    [FromKeyedServices(RowKeys.Provider)] IGrainStorage storage, WriteTurns turns, ExceptionTranslator translator, SiloMetrics metrics)
{
    public IGrainStorage Storage { get; } = storage;

    public WriteTurns Turns { get; } = turns;

    public ExceptionTranslator ExceptionTranslator { get; } = translator;

    public SiloMetrics Metrics { get; } = metrics;
}
