using System.Globalization;
using System.Net.Sockets;
using System.Text;
using Cipc.Testing;
using Garnet;

namespace Cipc.Bench.Peers;

/// <summary>
/// Redis or Garnet as a process, with no persistence. Commands are encoded before the clock starts and written to a
/// bare socket, so no client library slows the peer down.
/// </summary>
internal sealed class RespServer(string name, ChildProcess process, int port) : IAsyncDisposable
{
    public const string GarnetVerb = "host-garnet";

    public string Name { get; } = name;

    public static Task<RespServer> StartRedisAsync() =>
        StartAsync("Redis", "redis-server", port => ["--bind", "127.0.0.1", "--port", port, "--save", "", "--appendonly", "no"]);

    public static Task<RespServer> StartGarnetAsync() =>
        StartAsync("Garnet", Environment.ProcessPath!, port => [GarnetVerb, port]);

    public static void HostGarnet(string port)
    {
        using var server = new GarnetServer(["--bind", "127.0.0.1", "--port", port, "--memory", "1g", "--index", "16m"]);
        server.Start();
        Thread.Sleep(Timeout.Infinite);
    }

    public static byte[] Encode(params IReadOnlyCollection<string> words) =>
        Encoding.ASCII.GetBytes($"*{words.Count}\r\n{string.Concat(words.Select(word => $"${word.Length}\r\n{word}\r\n"))}");

    /// <summary>PFADD commands of 1,000 users each.</summary>
    public static IEnumerable<byte[]> EncodeAdds(string key, IEnumerable<string> users) =>
        users.Chunk(1000).Select(chunk => Encode(["PFADD", key, .. chunk]));

    public Pipeline Connect() => new(port);

    public ValueTask DisposeAsync() => process.DisposeAsync();

    private static async Task<RespServer> StartAsync(string name, string program, Func<string, string[]> arguments)
    {
        int port = FreePort.Next();
        var server = new RespServer(name, new ChildProcess(program, arguments($"{port}")), port);
        await Eventually.TrueAsync(() => FreePort.IsListening(port), $"{name} listened");
        return server;
    }

    /// <summary>One connection, for commands whose replies are integers.</summary>
    internal sealed class Pipeline : IDisposable
    {
        private readonly TcpClient _client;
        private readonly StreamReader _replies;

        public Pipeline(int port)
        {
            _client = new TcpClient("127.0.0.1", port) { NoDelay = true };
            _replies = new StreamReader(_client.GetStream(), Encoding.ASCII);
        }

        /// <summary>Writes all commands without waiting for any reply, and returns the last reply.</summary>
        public async Task<long> SendAsync(params IReadOnlyList<byte[]> commands)
        {
            long[] replies = await ExchangeAsync(commands, commands.Count);
            return replies[^1];
        }

        /// <summary>Writes buffers that may hold many commands each, and returns the replies to all of those.</summary>
        public async Task<long[]> ExchangeAsync(IReadOnlyList<byte[]> buffers, int commands)
        {
            var writing = Task.Run(async () =>
            {
                foreach (byte[] buffer in buffers)
                {
                    await _client.GetStream().WriteAsync(buffer);
                }
            });
            long[] replies = new long[commands];
            for (int i = 0; i < commands; i++)
            {
                string? reply = await _replies.ReadLineAsync();
                if (reply is not [':', .. var number])
                {
                    throw new InvalidOperationException($"The server said {reply}.");
                }

                replies[i] = long.Parse(number, CultureInfo.InvariantCulture);
            }

            await writing;
            return replies;
        }

        public void Dispose()
        {
            _replies.Dispose();
            _client.Dispose();
        }
    }
}
