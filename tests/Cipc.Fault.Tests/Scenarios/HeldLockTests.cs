using System.Net;

namespace Cipc.Fault.Tests.Scenarios;

public sealed class HeldLockTests(ITestOutputHelper output) : Scenario(output)
{
    // More than a silo has connections.
    private const int LockedHours = 48;

    [PostgresFact]
    public async Task While_one_counter_is_locked_its_merges_fail_and_all_others_succeed()
    {
        var (_, database) = await StartPostgresAsync();
        var silo = await StartSiloAsync(database);
        var before = await silo.FillHoursAsync("locked", LockedHours, usersPerHour: 1);
        await Reply.RepeatAsync(() => silo.CreateAsync("free"));
        var late = TestUsers.Bitmap(1000, 10);
        var first = new DateTime(2020, 1, 1);
        Task<Reply> MergeIntoLockedAsync(int hour) => silo.MergeAsync("locked", late, $"at={first.AddHours(hour):s}Z");

        int freeUsers = 0;
        await using (await CounterLock.TakeAsync(database, "locked"))
        {
            // Half of them change a bitmap, and half make a new one.
            var stuck = Task.WhenAll(Enumerable.Range(0, 2 * LockedHours).Select(MergeIntoLockedAsync));
            do
            {
                (await silo.MergeAsync("free", TestUsers.Bitmap(freeUsers, 1))).RequireSuccess();
                freeUsers++;
                (await silo.GetAsync("/readyz")).RequireSuccess();
            }
            while (!stuck.IsCompleted);

            Assert.All((await stuck)[..LockedHours], reply => reply.RequireTransient());

            // Sharing a request with the locked counter does a merge no harm either.
            object[] mixed =
            [
                new { counter = "locked", at = "2020-01-01T00:00:00Z", bitmap = late.Bytes },
                new { counter = "free", bitmap = TestUsers.Bitmap(freeUsers, 1).Bytes },
            ];
            string?[] codes = await silo.MergeBatchAsync(mixed);
            Assert.Equal(ErrorCodes.Unavailable, codes[0]);
            Assert.Null(codes[1]);
            await silo.RequireBitmapAsync("free", TestUsers.Bitmap(0, freeUsers + 1));
        }

        await Reply.RepeatAsync(() => MergeIntoLockedAsync(0));
        await silo.RequireBitmapAsync("locked", CipcBitmap.Union(before, late));
    }

    [PostgresFact]
    public async Task A_large_counter_disappears_at_once_for_readers_and_holds_up_no_other()
    {
        var (_, database) = await StartPostgresAsync();
        var silo = await StartSiloAsync(database);
        var whole = await silo.FillHoursAsync("large", hours: 25_000, usersPerHour: 1);
        await Reply.RepeatAsync(() => silo.CreateAsync("free"));

        var deleting = silo.DeleteAsync("large");
        async Task ReadDuringDeleteAsync()
        {
            while (!deleting.IsCompleted)
            {
                var reply = await Reply.FinalAsync(() => silo.ExportAsync("large"));
                if (reply.Status != HttpStatusCode.NotFound)
                {
                    BitmapAssert.Equal(whole, reply.Bitmap, "A counter that is being deleted");
                }
            }
        }

        var reading = Task.WhenAll(ReadDuringDeleteAsync(), ReadDuringDeleteAsync(), ReadDuringDeleteAsync());
        for (int user = 0; !deleting.IsCompleted; user++)
        {
            (await silo.MergeAsync("free", TestUsers.Bitmap(user, 1))).RequireSuccess();
        }

        await reading;
        (await deleting).RequireSuccess();
        await Reply.RepeatAsync(() => silo.CreateAsync("large", "hour"));
        await silo.RequireBitmapAsync("large", TestUsers.Bitmap(0, 0));
        await Sql.UntilExistsAsync(database, "SELECT FROM cipc.cipc_row HAVING count(*) < 10", "the deleted rows were gone");
    }
}
