using System.Net;
using System.Net.Sockets;

namespace Cipc.Testing;

/// <summary>
/// Loopback ports for servers that must come back on the same one. They lie below the range that the system hands to
/// outgoing connections, and each process takes a block of its own, so no other test can be given one meanwhile.
/// </summary>
public static class FreePort
{
    private const int FirstPort = 12_000;
    private const int LastPort = 29_000;
    private const int BlockSize = 100;

    private static readonly Lock Taking = new();

    // A block belongs to whoever has bound its first port.
    private static readonly List<Socket> Claims = [];
    private static int _next = FirstPort;

    public static int Next()
    {
        lock (Taking)
        {
            while (_next < LastPort)
            {
                int port = _next++;
                var socket = TryBind(port);
                if (port % BlockSize == 0 && socket is null)
                {
                    _next = port + BlockSize;
                }
                else if (port % BlockSize == 0)
                {
                    Claims.Add(socket!);
                }
                else if (socket is not null)
                {
                    socket.Dispose();
                    return port;
                }
            }

            throw new InvalidOperationException("No loopback port is free.");
        }
    }

    /// <summary>Whether a server that the test started has begun to listen on its port.</summary>
    public static bool IsListening(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Connect(IPAddress.Loopback, port);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    private static Socket? TryBind(int port)
    {
        // Only a block's claim listens. A probe that did could be kept open for a moment by a child that is being forked.
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            if (port % BlockSize == 0)
            {
                socket.Listen();
            }

            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }
    }
}
