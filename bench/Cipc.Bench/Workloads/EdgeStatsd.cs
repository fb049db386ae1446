using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;
using Cipc.Testing;

namespace Cipc.Bench.Workloads;

/// <summary>StatsD sets with a label, sent to a <c>cipc edge</c> process at a steady rate while it delivers to a silo.</summary>
internal static partial class EdgeStatsd
{
    private const int SetsPerSecond = 200_000;

    public static async Task RunAsync(Lab lab)
    {
        var events = PageEvents.Generate(SetsPerSecond * lab.Size(12, 6), days: 1);
        await using var silo = await lab.StartSiloAsync();
        var variables = new Dictionary<string, string> { ["CIPC_KEY"] = TestUsers.KeyHex, ["CIPC_SERVER"] = silo.Url };
        string[] flags = ["--listen", "http://127.0.0.1:0", "--statsd", "0", "--statsd-label", "page"];
        variables["CIPC_SPOOL"] = lab.Folder["statsd"];
        await using var edge = new ChildProcess(lab.Program, ["edge", .. flags], variables);
        using var http = new HttpClient { BaseAddress = new Uri(await edge.ListeningAsync()) };
        var address = IPEndPoint.Parse(await edge.WaitForLineAsync("Taking StatsD sets on udp://"));

        // Twenty lines fill the 1,432 bytes to which clients limit a datagram.
        Report.Table("StatsD sets a datagram", "Sent a second", "Counted", "Sidecar's CPU a set");
        foreach (int perDatagram in (int[])[20, 1])
        {
            string name = $"site-{perDatagram}";
            await silo.Admin.CreateAsync(name, new CounterDefinition { KeyId = TestUsers.Key.Id.ToString(), Labels = ["page"] });
            var lines = events.Select(view => $"{name}:{view.User}|s|#page:{view.Page}\n");
            byte[][] datagrams = [.. lines.Chunk(perDatagram).Select(chunk => Encoding.ASCII.GetBytes(string.Concat(chunk)))];
            long before = await ReadSetsAsync(http);
            using var process = Process.GetProcessById(edge.Id);
            var cpuBefore = process.TotalProcessorTime;
            int perSecond = SetsPerSecond / perDatagram;
            double seconds = await Report.SecondsAsync(() => Task.Run(() => Send(datagrams, perSecond, address)));
            await Task.Delay(TimeSpan.FromSeconds(1));
            (await http.PostAsync("/v1/flush", content: null)).EnsureSuccessStatusCode();
            long counted = await ReadSetsAsync(http) - before;
            if (counted == events.Length)
            {
                await silo.CheckBitmapAsync(name, Users.Bitmap(events.Select(view => view.User)));
            }

            process.Refresh();
            double microseconds = (process.TotalProcessorTime - cpuBefore).TotalMicroseconds / counted;
            double share = (double)counted / events.Length;
            Report.Row($"{perDatagram}", $"{events.Length / seconds:N0}", $"{share:0.00%}", $"{microseconds:0.0} µs");
        }
    }

    private static void Send(byte[][] datagrams, int perSecond, IPEndPoint address)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        socket.Connect(address);
        var clock = Stopwatch.StartNew();
        for (int sent = 0; sent < datagrams.Length; sent++)
        {
            while (sent > clock.Elapsed.TotalSeconds * perSecond)
            {
                Thread.Sleep(1);
            }

            socket.Send(datagrams[sent]);
        }
    }

    private static async Task<long> ReadSetsAsync(HttpClient http) =>
        long.Parse(SetsMetric().Match(await http.GetStringAsync("/metrics")).Groups[1].Value, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^cipc_edge_statsd_sets_total\S* (\d+)", RegexOptions.Multiline)]
    private static partial Regex SetsMetric();
}
