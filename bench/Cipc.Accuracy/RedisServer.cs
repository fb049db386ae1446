using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using StackExchange.Redis;

namespace Cipc.Accuracy;

/// <summary>One HyperLogLog in a Redis of our own, on a free loopback port, with its default settings and no files.</summary>
internal sealed class RedisServer : IDisposable
{
    private const string Key = "users";
    private const int UsersPerCommand = 5000;

    // Only ends a hang: the simulations keep every core busy.
    private const int TimeoutMilliseconds = 60_000;

    private readonly Process _process;
    private readonly ConnectionMultiplexer _connection;

    private RedisServer(Process process, ConnectionMultiplexer connection) => (_process, _connection) = (process, connection);

    public Version Version => _connection.GetServers()[0].Version;

    private IDatabase Database => _connection.GetDatabase();

    public static RedisServer Start()
    {
        int port = FreePort();
        string[] arguments = ["--bind", "127.0.0.1", "--port", $"{port}", "--save", ""];
        var process = Process.Start(new ProcessStartInfo("redis-server", arguments) { RedirectStandardOutput = true })!;
        try
        {
            // Waiting for its own word also makes sure that the port is not someone else's Redis by now.
            string? line;
            do
            {
                line = process.StandardOutput.ReadLine()
                    ?? throw new InvalidOperationException("redis-server ended before it was ready.");
            }
            while (!line.Contains("Ready to accept connections", StringComparison.Ordinal));

            return new RedisServer(process, ConnectionMultiplexer.Connect($"127.0.0.1:{port},syncTimeout={TimeoutMilliseconds}"));
        }
        catch
        {
            Stop(process);
            throw;
        }
    }

    public void Clear() => Database.KeyDelete(Key);

    public void Add(byte[] buffer, IEnumerable<Range> users)
    {
        foreach (var identifiers in users.Select(user => (RedisValue)buffer.AsMemory(user)).Chunk(UsersPerCommand))
        {
            Database.HyperLogLogAdd(Key, identifiers);
        }
    }

    public long Count() => Database.HyperLogLogLength(Key);

    public long StoredBytes() => Database.StringLength(Key);

    public void Dispose()
    {
        _connection.Dispose();
        Stop(_process);
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private static void Stop(Process process)
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }
}
