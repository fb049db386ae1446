using System.Net;

namespace Cipc.Fault.Tests.Suite.Faults;

internal static class DatabaseFaults
{
    public static async Task CrashAsync(FaultTools tools)
    {
        await tools.AimAsync(tools.Main);
        await tools.Postgres.Primary.CrashAsync();
        await tools.Deployment.NextReceiptsAsync();
        await tools.AimAsync(tools.Main);
        await tools.LingerAsync();
        await RequireUnreadyAsync(tools.Main.Started);
        await tools.Postgres.Primary.ResumeAsync();
    }

    public static async Task PromoteStandbyAsync(FaultTools tools)
    {
        await tools.AimAsync(tools.Main);
        await tools.Postgres.Primary.CrashAsync();
        await tools.LingerAsync();
        await tools.Postgres.PromoteStandbyAsync();
    }

    public static async Task LoseStandbyAsync(FaultTools tools)
    {
        await tools.AimAsync(tools.Main);
        await tools.Postgres.Standby.CrashAsync();
        await Task.WhenAll(tools.LingerAsync(), RequireUnreadyAsync(tools.Main.Started));
        await tools.Postgres.Standby.ResumeAsync();
    }

    /// <summary>The primary commits what the standby never gets, and reports success. The promotion loses all that.</summary>
    public static async Task LoseStandbyThenPrimaryAsync(FaultTools tools)
    {
        var postgres = tools.Postgres;
        await tools.AimAsync(tools.Main);
        await postgres.Standby.CrashAsync();

        // Long enough for an edge to send the same bits several times.
        async Task<bool> LetEdgesRetryAsync()
        {
            for (int batch = 0; batch < 6; batch++)
            {
                await tools.AimAsync(tools.Main);
            }

            await tools.LingerAsync();
            return true;
        }

        await CommitWaits.CancelDuringAsync(postgres.Primary, LetEdgesRetryAsync());
        await postgres.Primary.CrashAsync();
        await postgres.Standby.ResumeAsync();
        tools.Main.MayLoseMembership = true;
        await postgres.PromoteStandbyAsync();
        await tools.Main.UntilWholeAsync();
        await tools.Deployment.UntilFlowingAsync();
        tools.Main.MayLoseMembership = false;
    }

    public static async Task HoldLockAsync(FaultTools tools)
    {
        string locked = tools.Deployment.FedCounter;
        string free = $"{locked}-free";
        await tools.Main.CallAsync(silo => silo.CreateAsync(free), $"{free} was created");
        await tools.AimAsync(tools.Main);
        await using var held = await CounterLock.TakeAsync(tools.Postgres.OnPrimary, locked);
        var receipts = await tools.Deployment.NextReceiptsAsync();

        // The edges' batches run into the lock, and meanwhile no merge into another counter may fail.
        int users = 0;
        for (int batch = 0; batch < 3; batch++)
        {
            await tools.AimAsync(tools.Main);
            foreach (var silo in tools.Main.Started)
            {
                (await silo.MergeAsync(free, TestUsers.Bitmap(users, 1))).RequireSuccess();
                users++;
            }
        }

        await tools.Main.Started[0].RequireBitmapAsync(free, TestUsers.Bitmap(0, users));
        Assert.False(await tools.Main.HoldsAsync(receipts[0]), "The lock held nothing up.");
    }

    public static async Task KillPoolerAsync(FaultTools tools)
    {
        await tools.AimAsync(tools.Main);
        await tools.Postgres.Pooler.KillAsync();
        await tools.LingerAsync();
        await RequireUnreadyAsync(tools.Main.Started.Where(silo => silo.Flags.Contains(tools.Postgres.Pooled)));
        await tools.Postgres.Pooler.ResumeAsync(tools.Postgres.Primary);
    }

    private static async Task RequireUnreadyAsync(IEnumerable<SiloProcess> silos)
    {
        var statuses = await Task.WhenAll(silos.Where(silo => !silo.HasEndedByItself).Select(silo => silo.ReadinessAsync()));
        Assert.Equal([HttpStatusCode.ServiceUnavailable], statuses.Distinct());
    }
}
