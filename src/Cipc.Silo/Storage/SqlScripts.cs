namespace Cipc.Silo.Storage;

/// <summary>The SQL that is embedded from the folder <c>Sql</c>.</summary>
internal static class SqlScripts
{
    private const string KeyMark = "-- key: ";

    public static string Read(string dialect, string name)
    {
        using var reader = new StreamReader(typeof(SqlScripts).Assembly.GetManifestResourceStream($"sql/{dialect}/{name}")!);
        return reader.ReadToEnd();
    }

    /// <summary>The statements for Orleans' providers. Each follows a line that gives its key, and loses its comments.</summary>
    public static IEnumerable<(string Key, string Text)> Statements(string dialect)
    {
        foreach (string part in Read(dialect, "statements").Split(KeyMark).Skip(1))
        {
            string[] lines = part.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            var sqlLines = lines.Skip(1).Where(line => !line.StartsWith("--", StringComparison.Ordinal));
            yield return (lines[0], string.Join('\n', sqlLines));
        }
    }
}
