using System.Text.Json;

namespace Cipc.Input.Tests;

/// <summary>The cases of Samples/logs/cases.json, which Samples/README.md explains.</summary>
public sealed class SampleCaseTests
{
    private static readonly JsonElement[] Cases = [.. JsonElement.Parse(Samples.Bytes("logs/cases.json")).EnumerateArray()];

    public static IEnumerable<object[]> Numbers =>
        Cases.Select((each, i) => new object[] { i, each.GetProperty("file").ToString() });

    [Theory]
    [MemberData(nameof(Numbers))]
    public void A_case_gives_its_right_result(int number, string file)
    {
        string expect = Cases[number].GetProperty("expect").ToString();
        var run = new InputRun("", expect == "hours" ? WindowSize.Hour : WindowSize.Day)
        {
            Arguments = [.. Cases[number].GetProperty("flags").EnumerateArray().Select(flag => flag.ToString())],
        };
        byte[] bytes = Samples.Bytes($"logs/{file}");

        string said = expect == "refused" ? run.Refusal(bytes) : Check(run, bytes, expect);

        if (Cases[number].TryGetProperty("names", out var names))
        {
            Assert.Contains(names.ToString(), said);
        }
    }

    private static string Check(InputRun run, byte[] bytes, string expect)
    {
        var result = run.Read(bytes);
        long? users = CipcBitmap.Union(result.Bitmaps.Select(timed => timed.Bitmap)).Count().Estimate;
        var windows = result.Bitmaps.Select(timed => $"{timed.At:MM-dd HH}h {timed.Bitmap.Count().Estimate}");

        Assert.Equal(expect is "days" or "hours" ? "3" : expect, $"{users}");
        Assert.Equal(0, result.Tally.SkippedBad + result.Tally.SkippedEmpty);
        Assert.Single(run.Descriptions);
        if (expect == "days")
        {
            Assert.Equal(["03-01 00h 2", "03-02 00h 2"], windows);
            Assert.DoesNotContain("forwarded", run.Error);
        }
        else if (expect == "hours")
        {
            Assert.Equal(["03-01 10h 1", "03-01 11h 1", "03-01 12h 1"], windows);
        }

        return run.Error;
    }
}
