using Cipc.Cli.Arguments;
using Cipc.Cli.Output;
using Cipc.Input;

namespace Cipc.Cli.Commands;

/// <summary>Runs the readers for a command, with their progress and notes on its terminal.</summary>
internal sealed class FileReading
{
    private readonly ByteProgress _progress;
    private readonly IdentifierReader _reader;
    private readonly CancellationToken _cancelled;

    public FileReading(CommandContext context, InputSettings settings, ReadTarget target)
    {
        _progress = new ByteProgress(context.Terminal, TimeProvider.System);
        _cancelled = context.Cancelled;
        var host = new InputHost
        {
            StandardInput = context.Terminal.Input,
            Names = InputFlags.Names,
            Describe = _progress.Note,
            Note = _progress.Note,
            Progress = _progress.Show,
        };
        _reader = new IdentifierReader(settings, target, host);
    }

    /// <inheritdoc cref="IdentifierReader.Read"/>
    public ReadResult Read(IReadOnlyList<string> paths)
    {
        try
        {
            return _reader.Read(paths, _cancelled);
        }
        finally
        {
            _progress.Erase();
        }
    }
}
