using System.Net;

namespace Cipc.Fault.Tests.Scenarios;

public sealed class ChunkedBodyTests(ITestOutputHelper output) : Scenario(output)
{
    private const int Clients = 64;
    private const int Rounds = 5;

    [UnixFact]
    public async Task Many_small_bodies_of_unknown_length_are_all_taken_by_silo_and_edge()
    {
        var silo = NewSilo("--data", Folder["data"]);
        var edge = NewEdge("eu", silo.Url);
        await Task.WhenAll(silo.StartUntilReadyAsync(), edge.StartUntilReadyAsync());
        await Reply.RepeatAsync(() => silo.CreateAsync("site"));

        await PostTogetherAsync(silo, "/v1/counters/site/merge?region=us", user => TestUsers.Bitmap(user, 1).Bytes);
        await PostTogetherAsync(edge, "/v1/counters/site/add", user => System.Text.Encoding.UTF8.GetBytes($"user-{user}"));

        await Reply.RepeatAsync(edge.FlushAsync);
        await silo.RequireBitmapAsync("site", TestUsers.Bitmap(0, Clients * Rounds), "region=us");
        await silo.RequireBitmapAsync("site", TestUsers.Bitmap(0, Clients * Rounds), "region=eu");
    }

    /// <summary>In each round, every client has begun its body before any finishes.</summary>
    private static async Task PostTogetherAsync(ServerProcess server, string path, Func<int, byte[]> bodyOf)
    {
        foreach (int[] users in Enumerable.Range(0, Clients * Rounds).Chunk(Clients))
        {
            var finish = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            var bodies = Array.ConvertAll(users, user => new PausedBody(bodyOf(user), finish.Task));
            var posting = Task.WhenAll(bodies.Select(body => server.PostAsync(path, body)));
            await Eventually.TrueAsync(() => bodies.All(body => body.HasBegun), "every client had begun its body");

            // By the time that a later request is answered, the server has met those before it.
            await server.GetAsync("/healthz");
            finish.SetResult();

            var refused = (await posting).Where(reply => !reply.IsSuccess).ToArray();
            Assert.True(refused is [], $"{server.Name} refused {refused.Length} of {Clients}: {refused.FirstOrDefault()}");
        }
    }

    /// <summary>A body without a length, which pauses after its first byte.</summary>
    private sealed class PausedBody(byte[] bytes, Task resume) : HttpContent
    {
        public bool HasBegun { get; private set; }

        protected override async Task SerializeToStreamAsync(Stream stream, TransportContext? context)
        {
            await stream.WriteAsync(bytes.AsMemory(0, 1));
            await stream.FlushAsync();
            HasBegun = true;
            await resume;
            await stream.WriteAsync(bytes.AsMemory(1));
        }

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }
    }
}
