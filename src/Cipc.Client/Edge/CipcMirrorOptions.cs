using System.Globalization;
using Cipc.Client.Edge;

namespace Cipc.Client;

/// <summary>
/// Another cluster that gets a copy of an edge's bitmaps. It shares nothing with the home cluster's options, not even the token.
/// </summary>
public sealed class CipcMirrorOptions : CipcConnectionOptions
{
    private const int MaxNameLength = 64;

    /// <summary>
    /// Names the mirror in status, metrics and the spool, by the rules for a region's name. By default it is the first server's
    /// <c>HOST-PORT</c>. The spool keeps a backlog under this name, so set it if the address may change.
    /// </summary>
    public string? Name { get; set; }

    /// <summary>The counters to mirror. With none, all are. A sealed counter never is.</summary>
    public IList<string> Counters { get; } = [];

    /// <summary>The name that a mirror at this address has unless it is given one, or null if it is no address.</summary>
    internal static string? DefaultNameOf(string? server)
    {
        if (!Uri.TryCreate(server, UriKind.Absolute, out var uri))
        {
            return null;
        }

        string host = string.Concat(uri.IdnHost.Select(c => char.IsAsciiLetterOrDigit(c) || c == '.' ? c : '-'));
        string name = string.Create(CultureInfo.InvariantCulture, $"{host}-{uri.Port}");
        return name[Math.Max(0, name.Length - MaxNameLength)..].TrimStart('-', '.');
    }

    internal string ResolveName() => NameRules.Fold(Name ?? DefaultNameOf(Servers.FirstOrDefault()), "mirror", MaxNameLength);

    internal override IEnumerable<string> Faults()
    {
        List<string> faults = [.. base.Faults()];
        if (Servers.Count == 0 && GrainFactory is null)
        {
            faults.Add("It has no server. Give it at least one.");
        }

        if (faults.Count == 0)
        {
            faults.AddRange(NameFaults());
        }

        return faults.Select(fault => $"In a mirror: {fault}");
    }

    private string[] NameFaults()
    {
        try
        {
            foreach (string counter in Counters)
            {
                CounterName.Parse(counter);
            }

            return ResolveName() == Destination.HomeName ? [$"The name '{Destination.HomeName}' is taken. Choose another."] : [];
        }
        catch (CipcException error)
        {
            return [error.Message];
        }
    }
}
