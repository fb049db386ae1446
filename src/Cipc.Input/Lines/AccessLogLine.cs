using System.Buffers;

namespace Cipc.Input;

/// <summary>
/// The start of a line in the common and combined log formats: <c>[vhost] client ident user [time]</c>.
/// What follows the time is not looked at, so a line that is cut short there still counts.
/// </summary>
internal static class AccessLogLine
{
    // The shortest time that servers write is 17/May/2015:10:05:03, or its ISO form.
    private const int MinTimeBytes = 19;

    private static readonly SearchValues<byte> HostBytes =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._"u8);

    /// <summary>Finds the client, which is empty if the server logged none, and the time.</summary>
    public static bool TryParse(ReadOnlySpan<byte> line, out ReadOnlySpan<byte> client, out ReadOnlySpan<byte> time)
    {
        client = time = default;
        for (int from = 0; line[from..].IndexOf(" ["u8) is >= 0 and var found; from += found + 2)
        {
            var rest = line[(from + found + 2)..];
            if (rest.Length > MinTimeBytes && IsTimeStart(rest))
            {
                int close = rest.IndexOf((byte)']');
                time = rest[..Math.Max(0, close)];
                return close >= MinTimeBytes && TryFindClient(line[..(from + found)], out client);
            }
        }

        return false;
    }

    /// <summary>Whether the client is a DNS name, perhaps with a port. No name ends in a number, so no address passes.</summary>
    public static bool IsHostName(ReadOnlySpan<byte> client, out ReadOnlySpan<byte> host)
    {
        int colon = client.IndexOf((byte)':');
        host = (colon < 0 ? client : client[..colon]).TrimEnd((byte)'.');
        return host[(host.LastIndexOf((byte)'.') + 1)..] is [var first, ..]
            && (char.IsAsciiLetter((char)first)
                || (!host.Contains((byte)'.') && host.ContainsAnyExceptInRange((byte)'0', (byte)'9')))
            && !host.ContainsAnyExcept(HostBytes)
            && (colon < 0 || AddressText.IsPort(client[colon..]));
    }

    private static bool IsTimeStart(ReadOnlySpan<byte> text) => char.IsAsciiDigit((char)text[0])
        && ((text[2] == '/' && text[6] == '/') || (text[1] == '/' && text[5] == '/') || (text[4] == '-' && text[7] == '-'));

    private static bool TryFindClient(ReadOnlySpan<byte> fields, out ReadOnlySpan<byte> client)
    {
        client = NextField(ref fields);
        var second = NextField(ref fields);
        int more = fields.IsEmpty ? 0 : fields.Count((byte)' ') + 1;
        if (client is [.. var forwarded, (byte)','])
        {
            // X-Forwarded-For lists the client first, then the proxies.
            client = forwarded;
        }
        else if (more == 2 && second is not [(byte)'-'] && !(AddressText.IsAddress(client) && !AddressText.HasPort(client)))
        {
            client = second;
        }
        else if (more >= 2 && !AddressText.IsAddress(client) && second is not [(byte)'-'])
        {
            // After a longer prefix, such as syslog's, only an address is trusted to be the client.
            for (client = second; !client.IsEmpty && !AddressText.IsAddress(client.TrimEnd((byte)','));)
            {
                client = NextField(ref fields);
            }

            client = client.TrimEnd((byte)',');
            return !client.IsEmpty;
        }

        // Formats that leave out ident and user have nothing but the address to be known by.
        bool known = more > 0 || AddressText.IsAddress(client);
        client = client is [(byte)'-'] || client.SequenceEqual("unix:"u8) ? default : client;
        return known;
    }

    private static ReadOnlySpan<byte> NextField(scoped ref ReadOnlySpan<byte> fields)
    {
        int space = fields.IndexOf((byte)' ');
        var field = space < 0 ? fields : fields[..space];
        fields = fields[field.Length..].TrimStart((byte)' ');
        return field;
    }
}
