using System.CommandLine;
using Cipc.Cli.Arguments;

namespace Cipc.Cli.Tests.Commands;

/// <summary>The commands that need no running cluster.</summary>
public sealed class OfflineCommandTests : IDisposable
{
    private static readonly string[] Regions = ["asia", "eu", "us"];

    private readonly Shell _shell = new();

    public void Dispose() => _shell.Dispose();

    [Fact]
    public async Task Tally_shows_each_region_the_total_and_how_far_their_sum_is_off()
    {
        string[][] users =
        [
            .. Regions.Select(
                region => File.ReadLines(Repository.PathOf($"samples/logs/{region}.log"))
                    .Select(line => line.Split(' ')[0])
                    .Distinct()
                    .ToArray()),
        ];
        Array.ForEach(Regions, region => File.Copy(Repository.PathOf($"samples/logs/{region}.log"), _shell.Folder[region]));
        const string line = "tally us=~/us EU=~/eu asia=~/asia";

        var json = await _shell.JsonAsync(line);
        _shell.Variables.Remove("CIPC_KEY");
        var text = await _shell.RunAsync(line);

        Assert.Equal(900, users.SelectMany(region => region).Distinct().Count());
        Assert.InRange(json.GetProperty("estimate").GetInt64(), 882, 918);
        Assert.Equal(Regions, json.GetProperty("groups").EnumerateArray().Select(group => group.GetProperty("key").GetString()));
        Assert.All(
            json.GetProperty("groups").EnumerateArray().Zip(users),
            pair => Assert.Equal(pair.Second.Length, pair.First.GetProperty("estimate").GetDouble(), 0.02 * pair.Second.Length));
        Assert.Matches(
            @"(?s)^Region +Users.*asia.*eu.*us.*Total.*Adding up the regions would give 1,\d{3}, which is [34]\d\.\d% too many",
            text.Out);
        Assert.Contains("throwaway key", text.Error, StringComparison.Ordinal);
        Assert.Contains("Read 2,261 records", text.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Tally_counts_standard_input_by_day_in_a_zone()
    {
        const string table = "user,time\na,2026-03-01T22:00Z\nb,2026-03-01T23:30Z\nc,2026-03-02T10:00Z\na,2026-03-04T10:00Z\n";

        var result =
            await _shell.RunAsync("tally --column user --time-column time --by day --time-zone Europe/Stockholm --csv", table);

        Assert.Equal(
            "key,estimate,low,high,saturated\n2026-03-01,1,1,1,false\n2026-03-02,2,2,3,false\n" +
            "2026-03-03,0,0,0,false\n2026-03-04,1,1,1,false\n",
            result.Out);
    }

    [Fact]
    public async Task Inspect_counts_the_union_of_sketches_in_either_encoding_and_says_when_it_folds()
    {
        _shell.WriteUsers("a.txt", 0, 600);
        _shell.WriteUsers("b.txt", 400, 600);
        await _shell.RunAsync("sketch ~/a.txt -o ~/a.cipc --plain");
        await _shell.RunAsync("sketch ~/b.txt -o ~/b.cipc --bitmaps 1024 --bits 24");

        var union = await _shell.JsonAsync("inspect ~/a.cipc ~/b.cipc");

        Assert.Equal(
            TestUsers.Bitmap(0, 600).ToBytes(BitmapEncoding.Plain), await File.ReadAllBytesAsync(_shell.Folder["a.cipc"]));
        Assert.Equal(
            TestUsers.Bitmap(0, 1000, new BitmapShape(1024, 24)).Count().Estimate, union.GetProperty("estimate").GetInt64());
        Assert.Contains("1024 x 24", union.GetProperty("notes")[0].GetString(), StringComparison.Ordinal);
        Assert.Matches(@"(?s)Cover: .*Alone: .*Leak: ", (await _shell.RunAsync("privacy ~/a.cipc")).Out);
    }

    [Fact]
    public async Task A_sealed_file_given_twice_counts_as_once_and_never_mixes_with_a_clean_one()
    {
        await File.WriteAllBytesAsync(_shell.Folder["sealed.cipc"], Noise.Seal(TestUsers.Bitmap(0, 20_000), 2).ToBytes());
        await File.WriteAllBytesAsync(_shell.Folder["clean.cipc"], TestUsers.Bitmap(0, 10).ToBytes());

        Assert.Equal(
            (await _shell.RunAsync("inspect ~/sealed.cipc --json")).Out,
            (await _shell.RunAsync("inspect ~/sealed.cipc ~/sealed.cipc --json")).Out);
        Assert.Contains("Sealed with epsilon 2", (await _shell.RunAsync("privacy ~/sealed.cipc")).Out, StringComparison.Ordinal);
        await _shell.FailsAsync(1, "inspect ~/clean.cipc ~/sealed.cipc", "sealed.cipc: ");
        await _shell.FailsAsync(1, "inspect ~/sealed.cipc ~/clean.cipc", "clean.cipc: ");
    }

    [Fact]
    public async Task A_sketch_that_fails_leaves_the_old_file_and_no_other()
    {
        await File.WriteAllTextAsync(_shell.Folder["old.cipc"], "old");

        await _shell.FailsAsync(1, "sketch ~/absent.txt -o ~/old.cipc", "absent.txt");
        await _shell.FailsAsync(2, "sketch ~/old.cipc -o ~/old.cipc", "both read and written");
        await _shell.FailsAsync(1, "sketch -o ~/absent/new.cipc", "cannot be written");

        Assert.Equal("old", await File.ReadAllTextAsync(Assert.Single(Directory.GetFiles(_shell.Folder.Path))));
    }

    [UnixFact]
    public async Task An_output_that_is_a_link_keeps_its_target_until_the_new_file_is_whole()
    {
        await File.WriteAllTextAsync(_shell.Folder["old"], "old");
        File.CreateSymbolicLink(_shell.Folder["latest"], "old");

        await _shell.FailsAsync(1, "export site -o ~/latest", "cipc serve");
        await _shell.FailsAsync(2, "sketch ~/old -o ~/latest", "both read and written");
        Assert.Equal("old", await File.ReadAllTextAsync(_shell.Folder["old"]));
        await _shell.RunAsync("sketch -o ~/latest", "user-0\n");

        Assert.Equal(TestUsers.Bitmap(0, 1).ToBytes(), await File.ReadAllBytesAsync(_shell.Folder["old"]));
    }

    [Theory]
    [InlineData("edge --key hunter2", "'--key'")]
    [InlineData("status --token=hunter2", "'--token'")]
    [InlineData("show site --token hunter2", "'--token'")]
    [InlineData("serve --postgress Password=hunter2", "'--postgress'")]
    [InlineData("status hunter2", "more arguments")]
    public async Task A_secret_after_a_flag_that_does_not_exist_is_not_repeated(string line, string words) =>
        Assert.DoesNotContain("hunter2", await _shell.FailsAsync(2, line, words), StringComparison.Ordinal);

    [UnixFact]
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public async Task A_new_key_is_for_its_owner_only_is_never_overwritten_and_is_never_printed()
    {
        _shell.Variables.Remove("CIPC_KEY");
        await _shell.FailsAsync(1, "sketch -o ~/x.cipc", "cipc key new");

        var made = await _shell.RunAsync("key new");

        string path = _shell.Folder["config/cipc/key"], secret = (await File.ReadAllTextAsync(path)).Trim();
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
        Assert.Equal($"{CipcKey.Parse(secret).Id}\n", made.Out);
        Assert.DoesNotContain(secret, made.Error + await _shell.FailsAsync(1, "key new", "exists"), StringComparison.Ordinal);
        Assert.Equal(made.Out, (await _shell.RunAsync("key id")).Out);
        _shell.Variables["CIPC_KEY"] = "my passphrase";
        Assert.DoesNotContain("my pass", await _shell.FailsAsync(1, "key id", "32 hex digits"), StringComparison.Ordinal);
        Assert.Equal(made.Out, (await _shell.RunAsync($"key id --key-file {path}")).Out);
    }

    [Fact]
    public async Task Plan_and_paper_print_a_row_for_every_shape_and_case()
    {
        var shapes = (await _shell.JsonAsync("plan --users 1e6")).GetProperty("shapes").EnumerateArray().ToArray();
        string[] paper = (await _shell.RunAsync("paper --runs 3 --csv")).Out.TrimEnd().Split('\n');

        Assert.Equal((1, 21), (shapes[0].GetProperty("bitmaps").GetInt32(), shapes[0].GetProperty("bits").GetInt32()));
        Assert.Equal(
            0.0072,
            shapes.Single(shape => shape.GetProperty("bitmaps").GetInt32() == 8192).GetProperty("error").GetDouble(),
            0.0002);
        Assert.Contains("unbounded", (await _shell.RunAsync("plan --users 1")).Out, StringComparison.Ordinal);
        Assert.Equal(1 + (2 * 36), paper.Length);
        Assert.Matches(@"^2,100000,18,3,\d,cipc,.*,111035,93671,128399,", paper[^1]);
        Assert.Contains("L = floor(log2 M) + 2", (await _shell.RunAsync("paper --runs 2")).Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2, "frobnicate", "frobnicate")]
    [InlineData(2, "count", "count")]
    [InlineData(2, "count site --regoin eu", "--regoin")]
    [InlineData(2, "count site --by 1year", "region, hour, day, week, month")]
    [InlineData(2, "count site --by day,week", "at most one is a period")]
    [InlineData(2, "count site --by day,region,page", "limit is 2")]
    [InlineData(2, "count site --by day --top 5", "--by page")]
    [InlineData(2, "count site --by page --top 0", "--top")]
    [InlineData(2, "count site --where page", "NAME=VALUE")]
    [InlineData(2, "create site --label region", "--label")]
    [InlineData(2, "create site --max-series 5", "label")]
    [InlineData(2, "create site --label page --epsilon 2", "sealed")]
    [InlineData(2, "alter site", "nothing to change")]
    [InlineData(2, "returning site --by hour", "day, week, month")]
    [InlineData(2, "funnel site", "2 to 6")]
    [InlineData(2, "funnel site@eu site --region us", "its own region")]
    [InlineData(2, "funnel site:2026-03-01 site --last 7d", "its own range")]
    [InlineData(2, "overlap site{page=/a} site --where page=/b", "one place")]
    [InlineData(2, "privacy a.cipc --where page=/a", "labels")]
    [InlineData(2, "sync http://127.0.0.1:1 http://127.0.0.1:1/", "same address")]
    [InlineData(2, "count site --from 03/04/2026", "--from")]
    [InlineData(2, "count site --last 7", "7d")]
    [InlineData(2, "count site --json --csv", "exclude each other")]
    [InlineData(2, "count site --server silo:7420", "server address")]
    [InlineData(2, "count Site!", "Character 5")]
    [InlineData(2, "create site --bitmaps 1000", "power of two")]
    [InlineData(2, "create site --paper 100 --bits 9", "--paper")]
    [InlineData(2, "create site --keep 30", "--keep")]
    [InlineData(2, "create site --epsilon 1,5", "decimal point")]
    [InlineData(2, "delete site", "--yes")]
    [InlineData(2, "overlap site@ site", "region name")]
    [InlineData(2, "sketch", "--output")]
    [InlineData(2, "token new ops", "--scope")]
    [InlineData(2, "token new --scope read --region eu", "merge token")]
    [InlineData(2, "serve --data a --postgres b", "exclude each other")]
    [InlineData(2, "serve --silo-port 70000 --tls-key k", "65535")]
    [InlineData(2, "edge --listen http://0.0.0.0:7421", "--trust-network")]
    [InlineData(1, "count site", "cipc serve")]
    [InlineData(1, "inspect ~/absent.cipc", "does not exist")]
    [InlineData(1, "inspect ~/", "is a folder")]
    [InlineData(1, "inspect -", "empty")]
    public Task Bad_usage_exits_2_and_a_failure_1_each_with_a_sentence(
        int code, string line, string words) => _shell.FailsAsync(code, line, words);

    [Fact]
    public async Task Every_command_has_help_whose_examples_parse()
    {
        static IEnumerable<(string Path, Command Command)> All(string path, Command command) =>
            command.Subcommands.SelectMany(sub => All($"{path} {sub.Name}", sub)).Prepend((path, command));

        foreach (var (path, command) in All("", CommandLine.Build()))
        {
            string[] examples = (await _shell.RunAsync($"{path} --help")).Out.Split("Examples:\n")[1].Trim()
                .Split('\n', StringSplitOptions.TrimEntries);

            Assert.All(examples, example => Assert.Empty(CommandLine.Parse(example.Split(' ')[1..]).Errors));
            Assert.All(
                examples,
                example => Assert.StartsWith(command is CipcCommand ? $"cipc{path}" : "cipc", example, StringComparison.Ordinal));
        }

        Assert.StartsWith("1.", (await CipcProgram.RunAsync(["--version"])).Out, StringComparison.Ordinal);
    }
}
