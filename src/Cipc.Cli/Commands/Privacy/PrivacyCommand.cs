using System.CommandLine;
using Cipc.Cli.Arguments;
using Cipc.Cli.Files;
using Cipc.Cli.Output;
using Cipc.Rules;

namespace Cipc.Cli.Commands;

internal sealed class PrivacyCommand : CipcCommand
{
    private readonly Argument<string[]> _subject;
    private readonly SelectionFlags _selection;
    private readonly ClusterFlags _cluster;
    private readonly OutputFlags _output;

    public PrivacyCommand()
        : base(
            "privacy",
            "Say what someone holding a bitmap and the key could learn.",
            "cipc privacy site --region eu --last 1d",
            "cipc privacy users.cipc")
    {
        _subject = Positional(
            "NAME|FILE", "A counter, or a file: a path with a slash, or a name that ends in .cipc.", ArgumentArity.ExactlyOne);
        _selection = new SelectionFlags(this);
        _cluster = new ClusterFlags(this);
        _output = new OutputFlags(this);
    }

    public override async Task RunAsync(CommandContext context)
    {
        string subject = context[_subject][0];
        var report = IsFile(subject) ? OfFile(context, subject) : await OfCounterAsync(context);
        _output.Print(context, report, () => Write(context.Terminal, report));
    }

    private static bool IsFile(string subject) =>
        subject == "-" || subject.EndsWith(".cipc", StringComparison.OrdinalIgnoreCase) || Path.GetFileName(subject) != subject;

    private static void Write(Terminal terminal, PrivacyReport report)
    {
        string users = $"{Figures.Users(report.Users)} ({Figures.Interval(report.Users)})";
        bool leadsWithWorst = report.MostExposed is { Among: > 1 };
        if (!leadsWithWorst)
        {
            terminal.Out.WriteLine($"Users: {users}");
        }

        foreach (var (index, note) in report.Notes.Index())
        {
            terminal.Out.WriteLine(note);

            // The first note says which bitmap is the most exposed, but no note ever holds a label's value.
            if (index == 0 && leadsWithWorst && LabelsOf(report.MostExposed!) is [_, ..] pairs)
            {
                terminal.Out.WriteLine($"That series has {TerminalText.Escape(string.Join(", ", pairs))}.");
            }
        }

        if (leadsWithWorst)
        {
            terminal.Out.WriteLine($"Users in that union: {users}");
        }
    }

    private static string[] LabelsOf(ExposedBitmap bitmap) =>
    [
        .. bitmap.Labels?.Select(label => $"{label.Key}={label.Value}") ?? [],
        .. bitmap.OtherLabels?.Select(name => $"{name}=(other)") ?? [],
    ];

    private PrivacyReport OfFile(CommandContext context, string path)
    {
        if (_selection.Read(context) is { HasRange: true } or { Regions.Length: > 0 } or { Where.Length: > 0 })
        {
            throw new UsageException("A file has no regions, times or labels. Leave out those flags.");
        }

        var (union, epsilon, _) = BitmapFiles.Unite([path], estimator: null, context.Terminal);
        return PrivacyWording.Report(union, epsilon);
    }

    private async Task<PrivacyReport> OfCounterAsync(CommandContext context)
    {
        await using var admin = _cluster.Admin(context);
        var selection = _selection.Read(context, context.Counter(_subject).Value);
        return await admin.PrivacyAsync(selection, context.Cancelled);
    }
}
