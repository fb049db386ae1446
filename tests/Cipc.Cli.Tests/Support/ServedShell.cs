using Cipc.Cli.Arguments;
using Cipc.Cli.Commands;
using Cipc.Silo.Hosting;

namespace Cipc.Cli.Tests;

/// <summary>A shell whose <c>CIPC_SERVER</c> is a silo in this process, started as <c>cipc serve</c> starts it.</summary>
public sealed class ServedShell : IAsyncLifetime
{
    internal Shell Shell { get; } = new();

    internal SiloServer Silo { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        var parsed = CommandLine.Parse(Shell.Words("serve --data ~/silo --listen http://127.0.0.1:0 --log-level none"));
        Silo = await ((ServeCommand)parsed.CommandResult.Command)
            .StartAsync(new CommandContext(parsed, Shell.Terminal(Stream.Null, TextWriter.Null), default), default);
        Shell.Variables["CIPC_SERVER"] = Silo.Urls[0];
    }

    public async Task DisposeAsync()
    {
        await Silo.DisposeAsync();
        Shell.Dispose();
    }
}
