using Cipc.Silo.Hosting;
using Cipc.Testing;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace Cipc.Page.Tests.Support;

/// <summary>
/// A real silo on SQLite, whose clock stands at <see cref="Now"/>. It answers at its root and under a path prefix.
/// </summary>
internal sealed class TestSilo(TempFolder folder, SiloServer server) : IAsyncDisposable
{
    private const string Prefix = "/stats";

    private bool _stopped;

    public static DateTimeOffset Now { get; } = new(2026, 4, 16, 18, 0, 0, TimeSpan.Zero);

    public ICipcApi Api { get; } = server.App.Services.GetRequiredService<ICipcApi>();

    public string Root { get; } = $"{server.Urls[0]}/";

    public string PrefixedRoot { get; } = $"{server.Urls[0]}{Prefix}/";

    public static async Task<TestSilo> StartAsync()
    {
        var folder = new TempFolder();
        var settings = new ServerSettings
        {
            DataFolder = folder.Path,
            Listen = [$"http://127.0.0.1:{FreePort.Next()}"],
            SiloPort = FreePort.Next(),
            Time = new StoppedClock(),
        };
        static void AddPrefix(IServiceCollection services) => services.AddSingleton<IStartupFilter, PathPrefix>();
        return new TestSilo(folder, await SiloServer.StartAsync(settings, AddPrefix, null, default));
    }

    public Task CreateAsync(string name, Func<CounterDefinition, CounterDefinition>? define = null)
    {
        var usual = new CounterDefinition { KeyId = TestUsers.Key.Id.ToString(), Window = WindowSize.Day };
        return Api.CreateAsync(name, define?.Invoke(usual) ?? usual);
    }

    public Task AddAsync(string name, params IEnumerable<(string Region, TimeSpan Ago, CipcBitmap Users)> merges) =>
        MergeAsync(merges.Select(merge => Request(name, merge.Region, merge.Ago, merge.Users)));

    public async Task MergeAsync(IEnumerable<MergeRequest> merges)
    {
        foreach (var batch in merges.Chunk(Limits.MergesPerRequest))
        {
            Assert.All(await Api.MergeAsync(batch), outcome => Assert.Null(outcome.Detail));
        }
    }

    public static MergeRequest Request(string name, string region, TimeSpan ago, CipcBitmap users) =>
        new() { Counter = name, Region = region, At = Now - ago, Bitmap = users.ToBytes() };

    public async ValueTask DisposeAsync()
    {
        if (!_stopped)
        {
            _stopped = true;
            await server.DisposeAsync();
            folder.Dispose();
        }
    }

    private sealed class StoppedClock : TimeProvider
    {
        public override DateTimeOffset GetUtcNow() => Now;
    }

    private sealed class PathPrefix : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.UsePathBase(Prefix));
    }
}
