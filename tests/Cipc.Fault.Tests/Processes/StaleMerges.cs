namespace Cipc.Fault.Tests.Processes;

/// <summary>Wakes a frozen silo to merges that it remembers having stored, into counters that were since made anew.</summary>
internal sealed class StaleMerges(string database, string[] counters, Journal journal)
{
    private static readonly CipcBitmap Users = TestUsers.Bitmap(0, 100);

    // Time enough to answer, and too short for the other silos to miss the membership table.
    private static readonly TimeSpan LongestBlindTime = TimeSpan.FromSeconds(2);

    // Lets the requests reach the frozen silo's sockets. One that comes later is judged all the same.
    private static readonly TimeSpan SendingTime = TimeSpan.FromMilliseconds(300);

    /// <summary>Creates and fills the counters through the silo that is going to be frozen.</summary>
    public Task PrepareAsync(SiloProcess silo) => Task.WhenAll(counters.Select(async counter =>
    {
        await Reply.RepeatAsync(() => silo.CreateAsync(counter));
        await Reply.RepeatAsync(() => silo.MergeAsync(counter, Users));
    }));

    /// <summary>The woken silo may fail the merges, but each that it acknowledges must be in the new counter.</summary>
    public async Task RecreateAndWakeAsync(SiloProcess frozen, SiloProcess live)
    {
        await Task.WhenAll(counters.Select(async counter =>
        {
            // A delete that is repeated finds no counter.
            await Reply.FinalAsync(() => live.DeleteAsync(counter));
            await Reply.RepeatAsync(() => live.CreateAsync(counter));
            await live.RequireBitmapAsync(counter, TestUsers.Bitmap(0, 0));
        }));

        var merging = Task.WhenAll(counters.Select(counter => frozen.MergeAsync(counter, Users)));
        await Task.Delay(SendingTime);

        // It would otherwise read that it was declared dead, and end, before it answers any.
        await using (await Sql.HoldAsync(database, "LOCK cipc.cipc_silo"))
        {
            await frozen.SignalAsync("CONT");
            await Task.WhenAny(merging, Task.Delay(LongestBlindTime));
        }

        var replies = await merging;

        var statuses = replies.CountBy(reply => reply.Status?.ToString() ?? "no answer");
        journal.Write($"  {frozen.Name} woke, and answered: {string.Join(", ", statuses)}");
        foreach (var (counter, reply) in counters.Zip(replies))
        {
            if (reply.IsSuccess)
            {
                await live.RequireBitmapAsync(counter, Users);
            }
            else
            {
                // After any other failure, an edge would set the bitmap aside although its counter exists.
                reply.RequireTransient();
            }
        }
    }
}
