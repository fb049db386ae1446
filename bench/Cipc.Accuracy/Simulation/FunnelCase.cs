namespace Cipc.Accuracy;

/// <summary>Synthetic sets for a funnel, given by the users in each part of their Venn diagram.</summary>
/// <param name="Name">What the sets are like.</param>
/// <param name="Parts">The sets that a part lies in, as letters from A, and its users.</param>
internal sealed record FunnelCase(string Name, params (string Sets, long Users)[] Parts)
{
    public static readonly FunnelCase[] All =
    [
        new("Nested", ("A", 70_000), ("AB", 20_000), ("ABC", 9000), ("ABCD", 1000)),
        new(
            "Mostly nested",
            ("A", 70_000), ("AB", 20_000), ("ABC", 9000), ("ABCD", 1000), ("B", 1500), ("AC", 500), ("C", 200), ("ABD", 50)),
        new("Nested, ten times smaller at each step", Nested(1_000_000, 100_000, 10_000, 1000, 100, 10)),
        new("Nested, growing", ("ABC", 10), ("BC", 990), ("C", 999_000)),
        new("Identical", ("ABCDEF", 100_000)),
        new("Nearly identical", ("ABCD", 100_000), ("ABC", 30), ("AB", 30), ("A", 30), ("BCD", 30)),
        new("Three unrelated, with a common core", ("A", 90_000), ("B", 90_000), ("C", 90_000), ("ABC", 10_000)),
        new("Six unrelated, with a common core", [.. "ABCDEF".Select(set => ($"{set}", 90_000L)), ("ABCDEF", 10_000)]),
        new("Disjoint", ("A", 100_000), ("B", 100_000), ("C", 100_000), ("D", 100_000)),
        new("Shared in pairs only", ("AB", 50_000), ("BC", 50_000), ("AC", 50_000)),
        new("Five independent halves", EveryPart(sets: 5, users: 30_000)),
        new("Six independent halves, few users", EveryPart(sets: 6, users: 3)),
        new("An empty third set", ("A", 9000), ("AB", 1000), ("ABD", 100)),
        new("Small sets, half outside a large first", ("A", 1_000_000), ("ABC", 25), ("AB", 25), ("BC", 25), ("B", 25)),
        new("A small set that misses two large ones", ("AB", 500_000), ("A", 500_000), ("B", 500_000), ("C", 10)),
        new("A small set in one of two large ones", ("A", 1_000_000), ("B", 1_000_000), ("AC", 500), ("ABC", 500)),
        new("A few dozen users", ("A", 40), ("AB", 20), ("ABC", 5), ("BC", 3), ("C", 2), ("ABCD", 1)),
    ];

    public int Steps => Parts.Max(part => part.Sets.Max()) - 'A' + 1;

    /// <summary>The users in all sets up to the given one, counted from 0.</summary>
    public long Truth(int step) => Parts.Where(part => part.Sets.StartsWith("ABCDEF"[..(step + 1)], StringComparison.Ordinal))
        .Sum(part => part.Users);

    public Trials[] Run(BitmapShape shape, int runs, Random random)
    {
        Trials[] trials = [.. Enumerable.Range(0, Steps).Select(step => new Trials(Truth(step)))];
        for (int run = 0; run < runs; run++)
        {
            foreach (var (step, count) in Funnel.Estimate(Draw(shape, random)).Index())
            {
                trials[step].Add(count);
            }
        }

        return trials;
    }

    public BitPlanes[] Draw(BitmapShape shape, Random random)
    {
        BitPlanes[] sets = [.. Enumerable.Range(0, Steps).Select(_ => new BitPlanes(shape))];
        foreach (var (letters, users) in Parts)
        {
            var part = SyntheticBitmap.Draw(shape, users, random);
            foreach (char letter in letters)
            {
                sets[letter - 'A'].Or(part);
            }
        }

        return sets;
    }

    /// <summary>The letters of a mask's sets.</summary>
    public static string Letters(int mask) => string.Concat("ABCDEF".Where((_, set) => (mask & (1 << set)) != 0));

    private static (string, long)[] Nested(params long[] steps) =>
        [.. steps.Select((users, step) => ("ABCDEF"[..(step + 1)], users - steps.ElementAtOrDefault(step + 1)))];

    private static (string, long)[] EveryPart(int sets, long users) =>
        [.. Enumerable.Range(1, (1 << sets) - 1).Select(mask => (Letters(mask), users))];
}
