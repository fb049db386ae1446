using System.Text.Json;

namespace Cipc.Input;

/// <summary>The fields of a file's first JSON records.</summary>
internal sealed class JsonSample
{
    private readonly OrderedDictionary<string, Field> _fields = [];
    private readonly int _records;

    public JsonSample(TextSample sample)
    {
        foreach (byte[] line in sample.Lines)
        {
            try
            {
                using var record = JsonDocument.Parse(line);
                Collect(record.RootElement, null);
                _records++;
            }
            catch (Exception error) when (error is JsonException or InvalidOperationException)
            {
                // The reader reports a bad record when it gets there.
            }
        }
    }

    /// <summary>A sentence that lists the paths to strings and numbers, but not those whose keys may be identifiers.</summary>
    public string DescribeFields()
    {
        var leaves = _fields.Values.Where(field => field.Values.Count > 0).ToList();
        string[] shown = [.. leaves.Where(CanShow).Select(field => field.Path)];
        return shown.Length == 0 ? "Its keys are not shown, because they may be data."
            : $"Its fields {(shown.Length == leaves.Count ? "are" : "include")}: {ColumnNames.List(shown)}.";
    }

    /// <summary>The path of a field that holds times, as a message may show it.</summary>
    public string? ObviousTime(string idPath) => _fields.Values
        .Where(field => !field.Path.Equals(idPath, StringComparison.OrdinalIgnoreCase))
        .Where(field => TimeColumns.IsObvious(field.Key, field.Values))
        .Select(field => CanShow(field) ? field.Path : "PATH")
        .FirstOrDefault();

    // An object keyed by user has other keys in each record, and no well-known name among them.
    private bool CanShow(Field field) => (field.Parent is null || CanShow(field.Parent))
        && (ColumnNames.IsWellKnown(field.Key)
            || (ColumnNames.CouldBeName(field.Key) && 2 * field.Records > _records
                && (field.HasWellKnownSibling || (field.Parent is null && field.Records > 1 && field.Records == _records))));

    private void Collect(JsonElement element, Field? parent)
    {
        bool hasWellKnownKey = element.EnumerateObject().Any(member => ColumnNames.IsWellKnown(member.Name));
        foreach (var member in element.EnumerateObject())
        {
            string path = parent is null ? member.Name : $"{parent.Path}.{member.Name}";
            if (!_fields.TryGetValue(path, out var field))
            {
                _fields[path] = field = new Field(path, member.Name, parent);
            }

            field.Records++;
            field.HasWellKnownSibling |= hasWellKnownKey;
            if (member.Value.ValueKind == JsonValueKind.Object)
            {
                Collect(member.Value, field);
            }
            else if (member.Value.ValueKind is JsonValueKind.String or JsonValueKind.Number or JsonValueKind.Null)
            {
                // The raw bytes, since a value that is not the identifier may be ill-formed.
                field.Values.Add(member.Value.ValueKind == JsonValueKind.Null
                    ? []
                    : System.Runtime.InteropServices.JsonMarshal.GetRawUtf8Value(member.Value).Trim((byte)'"').ToArray());
            }
        }
    }

    private sealed class Field(string path, string key, Field? parent)
    {
        public string Path { get; } = path;

        public string Key { get; } = key;

        public Field? Parent { get; } = parent;

        public List<byte[]> Values { get; } = [];

        public int Records { get; set; }

        public bool HasWellKnownSibling { get; set; }
    }
}
