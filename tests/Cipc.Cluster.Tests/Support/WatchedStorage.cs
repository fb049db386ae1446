using Orleans.Storage;

namespace Cipc.Cluster.Tests;

/// <summary>Stands before the real provider, so that a test can hold up, fail or count the writes of bitmaps.</summary>
internal sealed class WatchedStorage(IGrainStorage real, WriteHook hook) : IGrainStorage
{
    public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        real.ReadStateAsync(stateName, grainId, grainState);

    public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => stateName == "bitmap"
        && hook.Around is { } around
        ? around(() => real.WriteStateAsync(stateName, grainId, grainState))
        : real.WriteStateAsync(stateName, grainId, grainState);

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) =>
        real.ClearStateAsync(stateName, grainId, grainState);
}

internal sealed class WriteHook
{
    /// <summary>Is given the real write of a bitmap, to run or not.</summary>
    public Func<Func<Task>, Task>? Around { get; set; }
}
