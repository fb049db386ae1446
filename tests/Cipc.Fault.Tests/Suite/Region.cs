namespace Cipc.Fault.Tests.Suite;

/// <summary>An edge with its spool, its links to its home cluster and to its mirror, and the app that feeds it.</summary>
internal sealed class Region : IAsyncDisposable
{
    public Region(string name, Cluster home, Cluster mirror, string spool, int seed, Journal journal)
    {
        Home = new Link(home);
        Mirror = new Link(mirror);
        string[] flags =
        [
            "--spool", spool, "--flush-interval", "1s", "--server", string.Join(',', Home.Urls),
            .. Mirror.Urls.SelectMany(url => new[] { "--mirror", $"{mirror.Name}={url}" }),
        ];
        Edge = new EdgeProcess(name, journal, flags);
        Feeder = new Feeder(Edge, new Random(seed));
    }

    public string Name => Edge.Name;

    public EdgeProcess Edge { get; }

    public Link Home { get; }

    public Link Mirror { get; }

    public IReadOnlyList<Link> Links => [Home, Mirror];

    public Feeder Feeder { get; }

    public void SetLinks(LinkState state)
    {
        Home.State = state;
        Mirror.State = state;
    }

    public async Task KillEdgeAsync()
    {
        int unanswered = Feeder.Unanswered;
        await Edge.KillAsync();
        await Eventually.TrueAsync(() => Feeder.Unanswered > unanswered, "a request to the dead edge went unanswered");
    }

    public async Task KillAndRestartEdgeAsync()
    {
        await KillEdgeAsync();
        Edge.Start();
        await Feeder.NextReceiptAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await Edge.DisposeAsync();
        await Feeder.DisposeAsync();
        await Home.DisposeAsync();
        await Mirror.DisposeAsync();
    }
}
