namespace Cipc.Page.Tests.Support;

/// <summary>A silo that holds the <see cref="SampleCounters"/>, and a browser. Tests share it and change nothing in it.</summary>
public sealed class Site : IAsyncLifetime
{
    private readonly Lazy<Task<Chromium>> _chromium = new(Chromium.StartAsync);

    internal TestSilo Silo { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        Silo = await TestSilo.StartAsync();
        await SampleCounters.AddToAsync(Silo);
    }

    public async Task DisposeAsync()
    {
        await Silo.DisposeAsync();
        if (_chromium is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await _chromium.Value).DisposeAsync();
        }
    }

    internal async Task<Tab> NewTabAsync(string? root = null) => await (await _chromium.Value).NewTabAsync(root ?? Silo.Root);

    internal async Task<Tab> OpenAsync(string view, string? root = null)
    {
        var tab = await NewTabAsync(root);
        await tab.GoAsync(view);
        return tab;
    }
}

[CollectionDefinition(nameof(Site))]
public sealed class SharedSite : ICollectionFixture<Site>;
