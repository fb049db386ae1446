using Npgsql;

namespace Cipc.Testing;

/// <summary>
/// PgBouncer in transaction mode, in front of a <see cref="PostgresServer"/>. It hands out its server connections in turn, so
/// that a client which relies on session state soon meets one without it.
/// </summary>
public sealed class PgBouncer : IAsyncDisposable
{
    // Debian puts it in a folder that only root has on its PATH.
    private const string DebianPath = "/usr/sbin/pgbouncer";

    private static readonly string Program = InstalledTool.OnPath("pgbouncer") ?? DebianPath;

    private readonly TempFolder _folder = new();
    private readonly int _poolSize;
    private ChildProcess? _process;

    private PgBouncer(int poolSize) => _poolSize = poolSize;

    public static bool IsInstalled => File.Exists(Program);

    public int Port { get; } = FreePort.Next();

    /// <param name="server">The server behind it.</param>
    /// <param name="poolSize">How many connections it may open to each database.</param>
    public static async Task<PgBouncer> StartAsync(PostgresServer server, int poolSize)
    {
        var pooler = new PgBouncer(poolSize);
        await PostgresAccount.GiveAsync(pooler._folder.Path);
        await pooler.ResumeAsync(server);
        return pooler;
    }

    /// <summary>The same database, reached through this pooler. A prepared statement would be session state.</summary>
    public string Through(string database) =>
        new NpgsqlConnectionStringBuilder(database) { Port = Port }.ConnectionString + ";Max Auto Prepare=0";

    public async Task KillAsync()
    {
        if (_process is not null)
        {
            await _process.DisposeAsync();
            _process = null;
        }
    }

    /// <summary>Starts it again on the same port, in front of the same server or another.</summary>
    public async Task ResumeAsync(PostgresServer server)
    {
        string settings = $"""
            [databases]
            * = host=127.0.0.1 port={server.Port} user=cipc

            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {Port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            default_pool_size = {_poolSize}
            server_round_robin = 1
            server_login_retry = 1
            log_connections = 0
            log_disconnections = 0
            """;
        await File.WriteAllTextAsync(_folder["pgbouncer.ini"], settings);
        var process = PostgresAccount.Start(Program, _folder["pgbouncer.ini"]);
        _process = process;
        await Eventually.TrueAsync(() => process.HasExited || FreePort.IsListening(Port), "PgBouncer listened");
        if (process.HasExited)
        {
            throw new InvalidOperationException($"PgBouncer did not start: {await process.WaitAsync()}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        _folder.Dispose();
    }
}
