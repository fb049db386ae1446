namespace Cipc.Bench;

internal static class Callers
{
    /// <summary>Shares the items among callers, each of whom waits for one call to end before making the next.</summary>
    public static Task ShareAsync<T>(int callers, IEnumerable<T> items, Func<T, Task> call)
    {
        var options = new ParallelOptions { MaxDegreeOfParallelism = callers };
        return Parallel.ForEachAsync(items, options, async (item, _) => await call(item));
    }
}
