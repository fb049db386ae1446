namespace Cipc.Fault.Tests.Suite.Faults;

/// <summary>
/// A fault breaks something, proves that it is broken, has the edges acknowledge identifiers while it is, and repairs it.
/// </summary>
internal sealed record FaultKind(string Name, Func<FaultTools, Task> RunAsync)
{
    public static IReadOnlyList<FaultKind> All { get; } =
    [
        new("kill-silo", SiloFaults.KillOneAsync),
        new("kill-all-silos", SiloFaults.KillAllAsync),
        new("kill-sqlite-silo", SiloFaults.KillOnSqliteAsync),
        new("freeze-silo", SiloFaults.FreezeAsync),
        new("recreate-under-frozen-silo", SiloFaults.RecreateUnderFrozenAsync),
        new("rolling-restart", SiloFaults.RollingRestartAsync),
        new("join-silo", SiloFaults.JoinAsync),
        new("crash-postgres", DatabaseFaults.CrashAsync),
        new("promote-standby", DatabaseFaults.PromoteStandbyAsync),
        new("lose-standby", DatabaseFaults.LoseStandbyAsync),
        new("lose-standby-then-primary", DatabaseFaults.LoseStandbyThenPrimaryAsync),
        new("hold-lock", DatabaseFaults.HoldLockAsync),
        new("kill-pgbouncer", DatabaseFaults.KillPoolerAsync),
        new("kill-edge", EdgeFaults.KillAsync),
        new("fill-disk", EdgeFaults.FillDiskAsync) { NeedsSmallDisk = true },
        new("cut-off-edge", EdgeFaults.CutOffAsync),
        new("lose-replies", EdgeFaults.LoseRepliesAsync),
        new("partition", EdgeFaults.PartitionAsync),
    ];

    public bool NeedsSmallDisk { get; private init; }
}
