using Cipc.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace Cipc.Grains.Counters;

/// <summary>Changes a counter's row through Orleans' ADO.NET storage provider.</summary>
internal sealed class DefinitionStorage(
    [FromKeyedServices(DefinitionStorage.Provider)] IGrainStorage provider,
    IRowStore store,
    WriteTurns turns,
    ExceptionTranslator translator)
{
    public const string Provider = "cipc";
    public const string StateName = "counter";

    // A conflict needs another change to the same counter at the same moment, such as a region's first merge.
    private const int MaxAttempts = 16;

    /// <summary>
    /// Stores what <paramref name="change"/> makes of the record: an equal one for no write, or null for no row. Applied to
    /// its own result, the change must change nothing.
    /// </summary>
    public async Task<CounterRecord?> UpdateAsync(GrainId grain, Func<CounterRecord?, CounterRecord?> change)
    {
        try
        {
            // The provider cannot tell a commit that reached the standby from one whose wait was cancelled. So the change
            // counts only once it is read back after a commit that is known to be durable.
            bool confirmed = false;
            for (int attempt = 0; attempt < MaxAttempts; attempt++)
            {
                var state = new GrainState<RowBytes>();
                await provider.ReadStateAsync(StateName, grain, state);
                var stored = state.State?.Bytes is { } json ? CounterRecord.Decode(grain.Key.ToString(), json) : null;
                var changed = change(stored);
                if (changed == stored && confirmed)
                {
                    return stored;
                }

                confirmed = changed == stored || await TryWriteAsync(grain, state, changed);
                if (confirmed)
                {
                    await store.ConfirmAsync(CancellationToken.None);
                }
            }
        }
        catch (Exception error)
        {
            throw translator.Translate(error);
        }

        throw new CipcException(ErrorCodes.Unavailable, "The counter is being changed by several requests at once. Try again.");
    }

    private async Task<bool> TryWriteAsync(GrainId grain, GrainState<RowBytes> state, CounterRecord? record)
    {
        using var turn = await turns.TakeAsync();
        try
        {
            if (record is null)
            {
                await provider.ClearStateAsync(StateName, grain, state);
            }
            else
            {
                state.State = new RowBytes { Bytes = record.Encode() };
                await provider.WriteStateAsync(StateName, grain, state);
            }

            return true;
        }
        catch (InconsistentStateException)
        {
            return false;
        }
    }
}
