namespace Cipc.Fault.Tests.Rig;

/// <summary><c>cipc serve --postgres</c>, with the default failover settings.</summary>
internal sealed class SiloProcess(string name, string postgres, Journal journal) : ServerProcess(name, journal)
{
    /// <summary>The port for other silos. Another one makes the next life a stranger, as a new pod is.</summary>
    public int SiloPort { get; set; } = FreePort.Next();

    /// <summary>While set, the rest of the cluster is expected to do without it.</summary>
    public bool IsFrozen { get; set; }

    public string Address => $"127.0.0.1:{SiloPort}";

    protected override IEnumerable<string> Arguments => ["serve", "--postgres", postgres, "--silo-port", $"{SiloPort}"];
}
