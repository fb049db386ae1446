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

    public override async Task RunAsync(CommandContext call)
    {
        string subject = call[_subject][0];
        bool isFile = subject == "-" || subject.EndsWith(".cipc", StringComparison.OrdinalIgnoreCase)
            || Path.GetFileName(subject) != subject;
        var report = isFile ? OfFile(call, subject) : await OfCounterAsync(call);
        _output.Print(call, report, () =>
        {
            call.Terminal.Out.WriteLine($"Users: {Figures.Users(report.Users)} ({Figures.Interval(report.Users)})");
            Array.ForEach(report.Notes, call.Terminal.Out.WriteLine);
        });
    }

    private PrivacyReport OfFile(CommandContext call, string path)
    {
        if (_selection.Read(call) is { HasRange: true } or { Regions: [_, ..] })
        {
            throw new UsageException("A file has no regions or times. Leave out those flags.");
        }

        var (union, epsilon, _) = BitmapFiles.Unite([path], null, call.Terminal);
        return PrivacyWording.Report(union, epsilon);
    }

    private async Task<PrivacyReport> OfCounterAsync(CommandContext call)
    {
        await using var admin = _cluster.Admin(call);
        return await admin.PrivacyAsync(_selection.Read(call, call.Counter(_subject).Value), call.Cancelled);
    }
}
