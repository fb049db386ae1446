namespace Cipc.Fault.Tests.Suite;

/// <summary>A primary, its synchronous standby, and PgBouncer in front of whichever is the primary.</summary>
internal sealed class ReplicatedPostgres : IAsyncDisposable
{
    private const int PoolSize = 20;

    private ReplicatedPostgres(PostgresServer primary, PostgresServer standby, PgBouncer pooler, string database)
    {
        Primary = primary;
        Standby = standby;
        Pooler = pooler;
        Direct = PostgresServer.OnHosts(database, primary, standby);
        Pooled = pooler.Through(database);
    }

    public PostgresServer Primary { get; private set; }

    public PostgresServer Standby { get; private set; }

    public PgBouncer Pooler { get; }

    /// <summary>The connection string that lists both servers.</summary>
    public string Direct { get; }

    public string Pooled { get; }

    public string OnPrimary => PostgresServer.OnHosts(Direct, Primary);

    public static async Task<ReplicatedPostgres> StartAsync()
    {
        // A server that commits lazily loses its last writes in a crash and waits for no standby, unless the silos overrule it.
        var primary = await PostgresServer.StartAsync("synchronous_commit=off", "wal_retrieve_retry_interval=200ms");
        string database = await primary.CreateDatabaseAsync();
        var standby = await primary.StartStandbyAsync();
        await primary.MakeStandbySynchronousAsync();
        return new ReplicatedPostgres(primary, standby, await PgBouncer.StartAsync(primary, PoolSize), database);
    }

    /// <summary>Replaces the primary, which has crashed, as a failover manager would. It comes back as the new standby.</summary>
    public async Task PromoteStandbyAsync()
    {
        var former = Primary;
        await Standby.PromoteAsync();
        Primary = Standby;
        Standby = former;
        await Pooler.KillAsync();
        await Pooler.ResumeAsync(Primary);
        await Standby.FollowAsync(Primary);
        await Primary.MakeStandbySynchronousAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Pooler.DisposeAsync();
        await Primary.DisposeAsync();
        await Standby.DisposeAsync();
    }
}
