using System.Diagnostics;
using System.Globalization;
using Orleans.Storage;

namespace Cipc.Grains.Storage;

/// <summary>
/// A grain's row, as the database is known to hold it. A value becomes <see cref="Value"/> only once it is written, and
/// after a write that failed or lost a race the row is read again. Its owner runs one operation at a time.
/// </summary>
internal sealed class StoredRow<T>(RowStore store, string stateName, GrainId grainId, Func<byte[], T> decode)
    where T : class
{
    // A conflict needs a second activation, which Orleans removes within moments.
    private const int MaxAttempts = 4;

    private string? _version;

    /// <summary>Whether <see cref="Value"/> has been read, and no write since has left it in doubt.</summary>
    public bool IsKnown { get; private set; }

    /// <summary>The stored value, or null if there is no row.</summary>
    public T? Value { get; private set; }

    public bool IsAt(int version) =>
        IsKnown && _version is not null && int.Parse(_version, CultureInfo.InvariantCulture) == version;

    public async Task<T?> ReadAsync(bool refresh = false)
    {
        if (refresh || !IsKnown)
        {
            await LoadAsync(decode);
        }

        return Value;
    }

    /// <summary>Removes the row without looking into it, so that a damaged one can be removed too.</summary>
    public async Task DeleteAsync()
    {
        for (int attempt = 0; attempt < MaxAttempts; attempt++)
        {
            await LoadAsync(_ => null);
            if (_version is null || await TryStoreAsync(null, null))
            {
                return;
            }
        }

        throw Contended();
    }

    /// <summary>
    /// Stores what <paramref name="change"/> makes of the stored value: itself for no write, or null for no row.
    /// After a conflict it reads and asks again.
    /// </summary>
    public async Task<T?> UpdateAsync(Func<T?, T?> change, Func<T, byte[]> encode)
    {
        for (int attempt = 0; attempt < MaxAttempts; attempt++)
        {
            var before = await ReadAsync();
            var after = change(before);
            if (ReferenceEquals(before, after) || await TryStoreAsync(after, after is null ? null : encode(after)))
            {
                return after;
            }
        }

        throw Contended();
    }

    private static CipcException Contended() =>
        new(ErrorCodes.Unavailable, "The counter is being deleted, or written by two silos at once. Try again.");

    private async Task LoadAsync(Func<byte[], T?> read)
    {
        var state = new GrainState<RowBytes>();
        try
        {
            await store.Storage.ReadStateAsync(stateName, grainId, state);
            Remember(state.State?.Bytes is { } bytes ? read(bytes) : null, state.ETag);
        }
        catch (Exception error)
        {
            // A damaged row is the database's fault, not the caller's: its edge must keep its bits and try again.
            IsKnown = false;
            throw store.ExceptionTranslator.Translate(new IOException($"The row of {grainId} could not be read.", error));
        }
    }

    private async Task<bool> TryStoreAsync(T? value, byte[]? bytes)
    {
        var state = new GrainState<RowBytes>(new RowBytes { Bytes = bytes }, _version) { RecordExists = _version is not null };
        IsKnown = false;
        bool stored = await store.Turns.RunAsync(() => WriteAsync(state, delete: bytes is null));
        if (stored)
        {
            Remember(value, state.ETag);
        }

        return stored;
    }

    private async Task<bool> WriteAsync(GrainState<RowBytes> state, bool delete)
    {
        long start = Stopwatch.GetTimestamp();
        string outcome = "failed";
        try
        {
            await (delete
                ? store.Storage.ClearStateAsync(stateName, grainId, state)
                : store.Storage.WriteStateAsync(stateName, grainId, state));
            outcome = "stored";
            return true;
        }
        catch (InconsistentStateException)
        {
            outcome = "conflict";
            return false;
        }
        catch (Exception error)
        {
            throw store.ExceptionTranslator.Translate(error);
        }
        finally
        {
            store.Metrics.Wrote(outcome, Stopwatch.GetElapsedTime(start));
        }
    }

    private void Remember(T? value, string? version) => (Value, _version, IsKnown) = (value, version, true);
}
