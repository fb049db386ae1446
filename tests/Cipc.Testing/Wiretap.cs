using System.Net;
using System.Net.Sockets;

namespace Cipc.Testing;

/// <summary>
/// A loopback listener that keeps every byte sent to it, and passes them on to a loopback port if it is given one.
/// </summary>
public sealed class Wiretap : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly List<byte> _sent = [];
    private readonly int? _targetPort;

    public Wiretap(int? targetPort = null)
    {
        _targetPort = targetPort;
        _listener.Start();
        _ = AcceptAsync();
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public byte[] Sent()
    {
        lock (_sent)
        {
            return [.. _sent];
        }
    }

    public void Dispose() => _listener.Dispose();

    // Nothing awaits these loops. Each ends with an exception that nobody needs, when its socket is closed.
    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync());
        }
    }

    private async Task RelayAsync(TcpClient client)
    {
        using var caller = client;
        using var target = _targetPort is { } port ? new TcpClient("127.0.0.1", port) : null;
        _ = target?.GetStream().CopyToAsync(caller.GetStream());
        var buffer = new byte[8192];
        var onward = target?.GetStream() ?? Stream.Null;
        while (true)
        {
            int read = await caller.GetStream().ReadAsync(buffer);
            if (read == 0)
            {
                return;
            }

            lock (_sent)
            {
                _sent.AddRange(buffer.AsSpan(0, read));
            }

            await onward.WriteAsync(buffer.AsMemory(0, read));
        }
    }
}
