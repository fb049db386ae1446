using System.Globalization;
using Npgsql;

namespace Cipc.Silo.Storage;

/// <summary>
/// Reads <c>postgresql://[USER[:PASSWORD]@]HOST[:PORT][,...][/DATABASE][?NAME=VALUE&amp;...]</c>, the form that hosting
/// providers hand out. System.Uri cannot, as it takes no list of hosts.
/// </summary>
internal static class PostgresUri
{
    // The names of libpq's parameters that Npgsql spells differently. Any other is passed on as it is.
    private static readonly Dictionary<string, string> Keywords = new(StringComparer.OrdinalIgnoreCase)
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["sslmode"] = "SSL Mode",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslnegotiation"] = "SSL Negotiation",
        ["gssencmode"] = "GSS Encryption Mode",
        ["channel_binding"] = "Channel Binding",
        ["application_name"] = "Application Name",
        ["connect_timeout"] = "Timeout",
    };

    public static bool IsUri(string text) =>
        text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase)
        || text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase);

    /// <exception cref="FormatException">A part is malformed.</exception>
    /// <exception cref="ArgumentException">A parameter is unknown, or its value is not valid.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string uri)
    {
        var (location, query) = Split(Split(uri, "://").After, "?");
        var (authority, database) = Split(location, "/");
        int at = authority.LastIndexOf('@');
        var (user, password) = Split(at < 0 ? "" : authority[..at], ":");

        // An '@' after the hosts means that a '/' or '?' in the password has cut the URI in the wrong place.
        bool hasLateAt = (at < 0 ? uri : database).Contains('@', StringComparison.Ordinal);
        if (hasLateAt && authority.Contains(':', StringComparison.Ordinal))
        {
            throw new FormatException();
        }

        var settings = new NpgsqlConnectionStringBuilder();
        Set(settings, "Username", user);
        Set(settings, "Password", password);
        Set(settings, "Database", database);
        Set(settings, "Host", CheckHosts(authority[(at + 1)..]));
        foreach (string parameter in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var (name, value) = Split(parameter, "=");
            SetParameter(settings, Uri.UnescapeDataString(name), value);
        }

        return settings;
    }

    private static void SetParameter(NpgsqlConnectionStringBuilder settings, string name, string value)
    {
        switch (name.ToLowerInvariant())
        {
            case "sslmode":
                Set(settings, Keywords[name], value.Replace("-", "", StringComparison.Ordinal));
                break;

            // Cipc uses only a primary, finds a pooler by itself, and trusts the system's authorities by default.
            case "target_session_attrs" or "pgbouncer":
            case "sslrootcert" when value == "system":
                break;

            default:
                Set(settings, Keywords.GetValueOrDefault(name, name), value);
                break;
        }
    }

    private static string CheckHosts(string hosts)
    {
        foreach (string host in hosts.Split(','))
        {
            // The colons of an IPv6 address are inside its brackets.
            int colon = host.IndexOf(':', host.IndexOf(']', StringComparison.Ordinal) + 1);
            if (colon >= 0 && !ushort.TryParse(host.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out _))
            {
                throw new FormatException();
            }
        }

        return hosts;
    }

    private static void Set(NpgsqlConnectionStringBuilder settings, string keyword, string escapedValue)
    {
        if (escapedValue.Length > 0)
        {
            settings[keyword] = Uri.UnescapeDataString(escapedValue);
        }
    }

    private static (string Before, string After) Split(string text, string separator)
    {
        string[] parts = text.Split(separator, 2);
        return (parts[0], parts.Length == 2 ? parts[1] : "");
    }
}
