using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that name a silo's database.</summary>
internal sealed class DatabaseFlags(CipcCommand command)
{
    private readonly Option<string?> _data = command.Text("--data", "DIR", "The folder of a single silo's SQLite database.");
    private readonly Option<string?> _postgres = command.Text(
        "--postgres", "CONNECTION", "A PostgreSQL connection string, for any number of silos.");
    private readonly Option<string?> _postgresFile = command.Text(
        "--postgres-file", "FILE", "A file that holds that connection string.");

    /// <summary>Both are null if no database is named, or if one of the <paramref name="rivals"/> outranks it.</summary>
    public (string? DataFolder, string? Postgres) Read(Settings settings, params Option[] rivals) =>
        settings.OneOf([_data, _postgres, _postgresFile, .. rivals]) switch
        {
            var (option, value) when option == _data => (value, null),
            var (option, value) when option == _postgres => (null, value),
            var (option, value) when option == _postgresFile => (null, Settings.ReadSecretFile(value, option.Name)),
            _ => default,
        };
}
