namespace Cipc.Input;

/// <summary>Reads the clients of an Apache or nginx access log, each at its line's time.</summary>
internal static class AccessLogReader
{
    // The longest name that DNS allows.
    private const int MaxHostBytes = 253;

    public static void Read(InputFile file, InputSettings settings, RecordSink sink)
    {
        if (settings.Column is not null || settings.TimeColumn is not null)
        {
            throw file.Refuse("is an access log, whose address and time are found without help. Leave out --column and " +
                "--time-column, or give --format if it is a table.");
        }

        if (sink.HasWindows && settings.At is not null)
        {
            throw file.Refuse("is an access log, and each line has its own time. Leave out --at.");
        }

        var kind = settings.Kind ?? IdentifierKind.Ip;
        LineReader.ForEachRecord(file.Text, sink, (number, line) =>
        {
            if (!AccessLogLine.TryParse(Padding.Trim(line), out var client, out var time))
            {
                sink.Reject(number, RecordFault.NotAccessLog);
            }
            else if (kind == IdentifierKind.Ip && client.Length <= MaxHostBytes && AccessLogLine.IsHostName(client, out var host))
            {
                // A server that looks names up logs them in place of addresses.
                Span<byte> lower = stackalloc byte[host.Length];
                System.Text.Ascii.ToLower(host, lower, out _);
                sink.Add(number, lower, IdentifierKind.Text, time);
            }
            else
            {
                sink.Add(number, client, kind, time);
            }
        });
    }
}
