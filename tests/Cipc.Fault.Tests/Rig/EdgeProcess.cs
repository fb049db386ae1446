namespace Cipc.Fault.Tests.Rig;

/// <summary>
/// <c>cipc edge</c> for the region of its name, with a spool, its way to every silo, and the app that feeds it.
/// </summary>
internal sealed class EdgeProcess : ServerProcess
{
    private readonly TempFolder _folder = new();

    public EdgeProcess(string region, IEnumerable<SiloProcess> silos, int seed, Journal journal)
        : base(region, journal)
    {
        File.WriteAllText(_folder["key"], TestUsers.KeyHex);
        Link = new Link(silos);
        Feeder = new Feeder(Url, new Random(seed));
    }

    public Link Link { get; }

    public Feeder Feeder { get; }

    protected override IEnumerable<string> Arguments =>
    [
        "edge", "--region", Name, "--key-file", _folder["key"], "--spool", _folder["spool"], "--flush-interval", "1s",
        "--server", string.Join(',', Link.Urls),
    ];

    public override async ValueTask DisposeAsync()
    {
        await Feeder.DisposeAsync();
        await base.DisposeAsync();
        await Link.DisposeAsync();
        _folder.Dispose();
    }
}
