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
        bool isFile = subject == "-" || subject.EndsWith(".cipc", StringComparison.OrdinalIgnoreCase)
            || Path.GetFileName(subject) != subject;
        var report = isFile ? OfFile(context, subject) : await OfCounterAsync(context);
        _output.Print(context, report, () =>
        {
            context.Terminal.Out.WriteLine($"Users: {Figures.Users(report.Users)} ({Figures.Interval(report.Users)})");
            Array.ForEach(report.Notes, context.Terminal.Out.WriteLine);
        });
    }

    private PrivacyReport OfFile(CommandContext context, string path)
    {
        if (_selection.Read(context) is { HasRange: true } or { Regions: [_, ..] })
        {
            throw new UsageException("A file has no regions or times. Leave out those flags.");
        }

        var (union, epsilon, _) = BitmapFiles.Unite([path], null, context.Terminal);
        return PrivacyWording.Report(union, epsilon);
    }

    private async Task<PrivacyReport> OfCounterAsync(CommandContext context)
    {
        await using var admin = _cluster.Admin(context);
        return await admin.PrivacyAsync(_selection.Read(context, context.Counter(_subject).Value), context.Cancelled);
    }
}
