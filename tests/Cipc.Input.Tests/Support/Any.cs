using CsCheck;

namespace Cipc.Input.Tests;

/// <summary>Generators for the property tests.</summary>
internal static class Any
{
    public static Gen<T> Of<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);

    /// <summary>Some of the parts, joined in any order.</summary>
    public static Gen<string> Text(int fewest, int most, params string[] parts) =>
        Of(parts).Array[fewest, most].Select(chosen => string.Concat(chosen));
}
