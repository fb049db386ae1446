using System.Globalization;
using Npgsql;

namespace Cipc.Testing;

/// <summary>
/// A PostgreSQL of the test's own, from the installed binaries, on a free loopback port, with its durability on.
/// </summary>
public sealed class PostgresServer : IAsyncDisposable
{
    private static readonly string? Binaries = FindBinaries();

    private readonly TempFolder _folder = new();
    private readonly string _settings;
    private int _databases;

    private PostgresServer(string[] settings) =>
        _settings = string.Join(
            ' ',
            settings.Concat([$"port={Port}", "listen_addresses=127.0.0.1", "unix_socket_directories="])
                .Select(setting => $"-c {setting}"));

    public static bool IsInstalled => Binaries is not null && !OperatingSystem.IsWindows();

    public int Port { get; } = FreePort.Next();

    /// <param name="settings">Further settings, such as <c>synchronous_commit=off</c>.</param>
    public static async Task<PostgresServer> StartAsync(params string[] settings)
    {
        var server = new PostgresServer(settings);
        if (Environment.IsPrivilegedProcess)
        {
            (await ChildProcess.RunAsync("chown", ["postgres", server._folder.Path])).RequireSuccess();
        }

        await RunAsync(
            "initdb", "-D", server._folder["data"], "-U", "cipc", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync");
        await server.ResumeAsync();
        return server;
    }

    /// <summary>The path of one of PostgreSQL's programs, such as <c>psql</c>.</summary>
    public static string PathOf(string program) =>
        Path.Combine(Binaries ?? throw new InvalidOperationException("PostgreSQL is not installed."), program);

    /// <summary>Makes an empty database, and returns its connection string.</summary>
    public async Task<string> CreateDatabaseAsync()
    {
        string name = $"test{Interlocked.Increment(ref _databases)}";
        await using var source = NpgsqlDataSource.Create(ConnectionString("postgres"));
        await using var command = source.CreateCommand($"CREATE DATABASE {name}");
        await command.ExecuteNonQueryAsync();
        return ConnectionString(name);
    }

    /// <summary>Stops it as a crash would, with no checkpoint, so that the next start has to recover.</summary>
    public Task CrashAsync() => RunAsync("pg_ctl", "-D", _folder["data"], "-m", "immediate", "-w", "stop");

    public Task ResumeAsync() =>
        RunAsync("pg_ctl", "-D", _folder["data"], "-l", _folder["log"], "-o", _settings, "-w", "-t", "120", "start");

    public async ValueTask DisposeAsync()
    {
        if (File.Exists(_folder["data/postmaster.pid"]))
        {
            await CrashAsync();
        }

        _folder.Dispose();
    }

    private string ConnectionString(string database) => $"Host=127.0.0.1;Port={Port};Username=cipc;Database={database}";

    // PostgreSQL refuses to run as root.
    private static async Task RunAsync(string program, params string[] arguments) => (await (Environment.IsPrivilegedProcess
        ? ChildProcess.RunAsync(
            "setpriv", ["--reuid=postgres", "--regid=postgres", "--clear-groups", PathOf(program), .. arguments])
        : ChildProcess.RunAsync(PathOf(program), arguments))).RequireSuccess();

    private static string? FindBinaries()
    {
        const string debian = "/usr/lib/postgresql";
        string? initdb = InstalledTool.OnPath("initdb") ?? (Directory.Exists(debian) ? Directory.GetDirectories(debian) : [])
            .OrderByDescending(version =>
                double.TryParse(Path.GetFileName(version), CultureInfo.InvariantCulture, out double number) ? number : 0)
            .Select(version => Path.Combine(version, "bin", "initdb"))
            .FirstOrDefault(File.Exists);
        return initdb is null
            ? null
            : Path.GetDirectoryName(File.ResolveLinkTarget(initdb, returnFinalTarget: true)?.FullName ?? initdb);
    }
}
