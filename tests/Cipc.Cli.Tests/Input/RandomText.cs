namespace Cipc.Cli.Tests.Input;

internal static class RandomText
{
    public static T Pick<T>(this Random random, params T[] choices) => choices[random.Next(choices.Length)];

    public static string Join(this Random random, int fewest, int most, params string[] parts) =>
        string.Concat(random.GetItems(parts, random.Next(fewest, most + 1)));
}
