using System.CommandLine;
using System.Text.Json;
using Cipc.Cli.Arguments;

namespace Cipc.Cli.Output;

/// <summary>The flags that choose between a table for people, and JSON or CSV for scripts.</summary>
internal sealed class OutputFlags
{
    private static readonly Lazy<JsonSerializerOptions> Indented = new(() => new(CipcJson.Options) { WriteIndented = true });

    private readonly Option<bool> _json;
    private readonly Option<bool>? _csv;

    public OutputFlags(CipcCommand command, bool withCsv = false)
    {
        _json = command.Switch("--json", "Print JSON, as the HTTP API does.");
        _csv = withCsv ? command.Switch("--csv", "Print CSV.") : null;
        command.Validators.Add(result =>
        {
            if (_csv is not null && result.GetValue(_json) && result.GetValue(_csv))
            {
                result.AddError("--json and --csv exclude each other. Give one.");
            }
        });
    }

    public bool IsForPeople(CommandContext context) => !context[_json] && (_csv is null || !context[_csv]);

    /// <param name="context">The run of the command.</param>
    /// <param name="result">What <c>--json</c> prints.</param>
    /// <param name="forPeople">Prints it for people.</param>
    /// <param name="csvRows">The header and rows of <c>--csv</c>.</param>
    /// <param name="notes">Go to standard error, unless the JSON holds them.</param>
    public void Print(
        CommandContext context,
        object result,
        Action forPeople,
        Func<IEnumerable<object?[]>>? csvRows = null,
        IEnumerable<string>? notes = null)
    {
        if (context[_json])
        {
            JsonSerializer.Serialize(context.Terminal.Output, result, Indented.Value);
            context.Terminal.Out.WriteLine();
            return;
        }

        if (_csv is not null && context[_csv])
        {
            Csv.Write(context.Terminal, csvRows!());
        }
        else
        {
            forPeople();
        }

        context.Terminal.Note(notes ?? []);
    }
}
