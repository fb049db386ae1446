using System.Text;
using System.Text.Unicode;
using Cipc.Client;

namespace Cipc.Cli.Sidecar;

/// <summary>
/// Counts the sets in StatsD datagrams, such as <c>site:alice|s|#page:/cart</c>, and tallies whatever else they hold. Nothing
/// that it drops is logged, since any part of a line may be an identifier. One thread reads, and any may look at the tallies.
/// </summary>
internal sealed class StatsdReader(CipcEdge edge, string[] labelNames)
{
    // Refusing a name costs an exception, so the verdict on recent ones is kept.
    private const int MaxRememberedNames = 4096;
    private const int MaxNameBytes = 128;

    private readonly Dictionary<string, EdgeCounter?> _counters = new(StringComparer.Ordinal);
    private readonly TextIdentifiers _identifiers = new();
    private readonly KeyValuePair<string, object?>[] _labels = new KeyValuePair<string, object?>[labelNames.Length];

    public long Sets { get; private set; }

    /// <summary>Counters, gauges, timers, events and service checks.</summary>
    public long OtherKinds { get; private set; }

    /// <summary>Lines that are not StatsD, and sets whose name or identifier is not valid.</summary>
    public long Malformed { get; private set; }

    /// <summary>Tags of sets that are not labels, have no value, or are repeated.</summary>
    public long DroppedTags { get; private set; }

    public void Read(ReadOnlySpan<byte> datagram)
    {
        foreach (var range in datagram.Split((byte)'\n'))
        {
            var line = datagram[range].TrimEnd((byte)'\r');
            if (!line.IsEmpty)
            {
                ReadLine(line);
            }
        }
    }

    /// <summary>Returns what stands before the separator, and leaves what stands after it.</summary>
    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest, char separator)
    {
        int index = rest.IndexOf((byte)separator);
        var taken = index < 0 ? rest : rest[..index];
        rest = index < 0 ? [] : rest[(index + 1)..];
        return taken;
    }

    // Any other kind is more likely the rest of an identifier with a bar in it, whose loss must not look harmless.
    private static bool IsOtherKind(ReadOnlySpan<byte> line, ReadOnlySpan<byte> kind) =>
        (kind.Length == 1 && "cghdm"u8.Contains(kind[0]))
        || kind.SequenceEqual("ms"u8)
        || line.StartsWith("_e{"u8)
        || line.StartsWith("_sc|"u8);

    private void ReadLine(ReadOnlySpan<byte> line)
    {
        var fields = line;
        var identifier = Take(ref fields, '|');
        var kind = Take(ref fields, '|');
        bool isSet = kind.SequenceEqual("s"u8);
        if (!isSet && IsOtherKind(line, kind))
        {
            OtherKinds++;
            return;
        }

        // The first colon ends the name, as an IPv6 address has more.
        var name = Take(ref identifier, ':');
        if (!isSet || identifier.IsEmpty || !Utf8.IsValid(identifier) || FindCounter(name) is not { } counter)
        {
            Malformed++;
            return;
        }

        Array.Clear(_labels);
        while (!fields.IsEmpty)
        {
            // A sample rate, a container's id and any other field mean nothing to a set.
            if (Take(ref fields, '|') is [(byte)'#', .. var tags])
            {
                ReadTags(tags);
            }
        }

        try
        {
            counter.Add(_identifiers.From(identifier), _labels);
            Sets++;
        }
        catch (CipcException)
        {
            Malformed++;
        }
    }

    private void ReadTags(ReadOnlySpan<byte> tags)
    {
        while (!tags.IsEmpty)
        {
            var value = Take(ref tags, ',');
            bool hasValue = value.Contains((byte)':');
            int index = IndexOfLabel(Take(ref value, ':'));
            if (!hasValue || index < 0 || _labels[index].Value is not null)
            {
                DroppedTags++;
                continue;
            }

            string text = Utf8.IsValid(value) ? Encoding.UTF8.GetString(value) : LabelValue.IllFormed;
            _labels[index] = new(labelNames[index], text);
        }
    }

    private int IndexOfLabel(ReadOnlySpan<byte> name)
    {
        for (int index = 0; index < labelNames.Length; index++)
        {
            if (Ascii.EqualsIgnoreCase(name, labelNames[index]))
            {
                return index;
            }
        }

        return -1;
    }

    private EdgeCounter? FindCounter(ReadOnlySpan<byte> utf8)
    {
        if (utf8.Length > MaxNameBytes)
        {
            return null;
        }

        Span<char> name = stackalloc char[utf8.Length];
        Encoding.Latin1.GetChars(utf8, name);
        if (_counters.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var counter))
        {
            return counter;
        }

        if (_counters.Count == MaxRememberedNames)
        {
            _counters.Clear();
        }

        string text = name.ToString();
        try
        {
            counter = edge.Counter(text);
        }
        catch (CipcException)
        {
            counter = null;
        }

        _counters[text] = counter;
        return counter;
    }
}
