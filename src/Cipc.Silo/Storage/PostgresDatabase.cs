using System.Data.Common;
using Npgsql;

namespace Cipc.Silo.Storage;

/// <summary>A PostgreSQL database that silos share, for both storage and membership.</summary>
internal sealed class PostgresDatabase : Database
{
    // With the control pool, four silos fit PostgreSQL's default of 100 connections.
    private const int DefaultPoolSize = 20;
    private const int ControlPoolSize = 3;

    // An acknowledgement promises a write that survives a crash, which a server set to commit lazily would not give.
    private const string SessionSetup = """
        SET search_path = cipc;
        SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
        """;

    private readonly NpgsqlConnectionStringBuilder _settings;

    public PostgresDatabase(string connectionString)
        : this(Parse(connectionString))
    {
    }

    // A fifth of the pool is left for reads.
    private PostgresDatabase(NpgsqlConnectionStringBuilder settings)
        : base(writers: Math.Max(1, settings.MaxPoolSize * 4 / 5))
    {
        _settings = settings;
        Source = Open(settings.ConnectionString, settings.MaxPoolSize);
        ControlSource = Open(settings.ConnectionString, ControlPoolSize);
    }

    public override string Dialect => "postgresql";

    public override string Invariant => "Npgsql";

    public override DbDataSource Source { get; }

    public override DbDataSource ControlSource { get; }

    protected override string Description =>
        $"The PostgreSQL database '{_settings.Database ?? _settings.Username}' on {_settings.Host}";

    protected override void Close()
    {
        Source.Dispose();
        ControlSource.Dispose();
    }

    private static NpgsqlConnectionStringBuilder Parse(string connectionString)
    {
        NpgsqlConnectionStringBuilder? settings = null;
        try
        {
            settings = new NpgsqlConnectionStringBuilder(connectionString);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or KeyNotFoundException)
        {
            // The driver's message can repeat the text, password and all, so it is dropped.
        }

        if (string.IsNullOrEmpty(settings?.Host))
        {
            throw Refusal.Invalid(
                "The PostgreSQL connection string is not valid. Write it as Host=db;Database=cipc;Username=cipc;Password=...");
        }

        settings.MaxPoolSize = settings.ShouldSerialize("Maximum Pool Size") ? settings.MaxPoolSize : DefaultPoolSize;
        settings.ApplicationName ??= "cipc";
        settings.MaxAutoPrepare = Math.Max(settings.MaxAutoPrepare, 32);

        // Keeps the session's setup, and saves a statement on every use.
        settings.NoResetOnClose = true;
        return settings;
    }

    private static NpgsqlDataSource Open(string connectionString, int poolSize)
    {
        var builder = new NpgsqlDataSourceBuilder(connectionString);
        builder.ConnectionStringBuilder.MaxPoolSize = poolSize;
        builder.ConnectionStringBuilder.MinPoolSize = Math.Min(builder.ConnectionStringBuilder.MinPoolSize, poolSize);
        builder.UsePhysicalConnectionInitializer(
            connection =>
            {
                using var command = new NpgsqlCommand(SessionSetup, connection);
                command.ExecuteNonQuery();
            },
            async connection =>
            {
                await using var command = new NpgsqlCommand(SessionSetup, connection);
                await command.ExecuteNonQueryAsync();
            });
        return builder.Build();
    }
}
