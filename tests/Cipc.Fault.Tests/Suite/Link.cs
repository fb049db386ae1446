using System.Net;
using System.Net.Sockets;

namespace Cipc.Fault.Tests.Suite;

internal enum LinkState
{
    Open,

    /// <summary>A request resets its connection, and never reaches the silo.</summary>
    Resetting,

    /// <summary>A request vanishes and its connection stays open, so that only a timeout ends the wait.</summary>
    Silent,

    /// <summary>A request reaches the silo, and the connection is reset in place of the reply.</summary>
    LosingReplies,
}

/// <summary>The network between one edge and one cluster: a loopback TCP proxy for each silo, which fail together.</summary>
internal sealed class Link : IAsyncDisposable
{
    private const int BufferBytes = 64 * 1024;

    private readonly CancellationTokenSource _closing = new();
    private readonly Task _serving;
    private volatile LinkState _state;
    private int _blockedRequests;
    private int _lostReplies;
    private int _brokenExchanges;

    public Link(Cluster cluster)
    {
        Cluster = cluster;
        var listeners = cluster.Silos.ToDictionary(silo => silo, _ => new TcpListener(IPAddress.Loopback, FreePort.Next()));
        Urls = [.. listeners.Values.Select(listener => $"http://{listener.LocalEndpoint}")];
        _serving = Task.WhenAll(listeners.Select(pair => AcceptAsync(pair.Value, pair.Key)));
    }

    /// <summary>Raised as a batch of merges is handed to a silo.</summary>
    public event Action<SiloProcess>? MergesForwarded;

    public Cluster Cluster { get; }

    public IReadOnlyList<string> Urls { get; }

    public LinkState State { get => _state; set => _state = value; }

    public int BlockedRequests => Volatile.Read(ref _blockedRequests);

    /// <summary>Lost replies that said that a batch of merges was stored.</summary>
    public int LostReplies => Volatile.Read(ref _lostReplies);

    /// <summary>Requests that reached a silo and whose connection ended before any reply.</summary>
    public int BrokenExchanges => Volatile.Read(ref _brokenExchanges);

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync();
        await _serving;
        _closing.Dispose();
    }

    private async Task AcceptAsync(TcpListener listener, SiloProcess silo)
    {
        List<Task> connections = [];
        using (listener)
        {
            listener.Start();
            try
            {
                while (true)
                {
                    connections.Add(RelayAsync(await listener.AcceptSocketAsync(_closing.Token), silo));
                    connections.RemoveAll(connection => connection.IsCompletedSuccessfully);
                }
            }
            catch (OperationCanceledException)
            {
                await Task.WhenAll(connections);
            }
        }
    }

    private async Task RelayAsync(Socket accepted, SiloProcess silo)
    {
        using var edge = accepted;
        using var upstream = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        bool awaitsReply = false;
        bool awaitsOutcomes = false;
        bool isSilenced = false;
        try
        {
            edge.NoDelay = true;

            // Closing then resets the connection.
            edge.LingerState = new LingerOption(enable: true, seconds: 0);
            await upstream.ConnectAsync(IPAddress.Loopback, silo.HttpPort, _closing.Token);
            await Task.WhenAny(PumpAsync(edge, PassRequestAsync), PumpAsync(upstream, PassReplyAsync));
            if (awaitsReply)
            {
                Interlocked.Increment(ref _brokenExchanges);
            }
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            // The silo is down, which the edge learns from the reset.
        }

        async Task<bool> PassRequestAsync(ReadOnlyMemory<byte> bytes)
        {
            if (isSilenced)
            {
                return true;
            }

            var state = State;
            if (state is LinkState.Resetting or LinkState.Silent)
            {
                Interlocked.Increment(ref _blockedRequests);
                isSilenced = state == LinkState.Silent;
                return isSilenced;
            }

            bool startsMerges = bytes.Span.StartsWith("POST /v1/merges"u8);
            awaitsReply = true;
            awaitsOutcomes |= startsMerges;
            await upstream.SendAsync(bytes, _closing.Token);
            if (startsMerges)
            {
                MergesForwarded?.Invoke(silo);
            }

            return true;
        }

        async Task<bool> PassReplyAsync(ReadOnlyMemory<byte> bytes)
        {
            bool isSuccess = bytes.Span.StartsWith("HTTP/1.1 200"u8) && bytes.Span.IndexOf("\"code\":\""u8) < 0;
            bool saysStored = awaitsOutcomes && isSuccess;
            awaitsReply = false;
            awaitsOutcomes = false;
            if (State == LinkState.LosingReplies)
            {
                Interlocked.Add(ref _lostReplies, saysStored ? 1 : 0);
                return false;
            }

            await edge.SendAsync(bytes, _closing.Token);
            return true;
        }
    }

    /// <summary>Ends, or fails, when the connection does or when <paramref name="pass"/> returns false.</summary>
    private async Task PumpAsync(Socket source, Func<ReadOnlyMemory<byte>, Task<bool>> pass)
    {
        byte[] buffer = new byte[BufferBytes];
        int count;
        do
        {
            count = await source.ReceiveAsync(buffer, _closing.Token);
        }
        while (count > 0 && await pass(buffer.AsMemory(0, count)));
    }
}
