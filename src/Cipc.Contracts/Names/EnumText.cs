namespace Cipc;

/// <summary>Enum values as flags, query strings and messages spell them: by name only, in lower case.</summary>
internal static class EnumText
{
    public static string Of<T>(T value)
        where T : struct, Enum => value.ToString().ToLowerInvariant();

    public static T? Parse<T>(string? text, string what)
        where T : struct, Enum
    {
        if (text is null)
        {
            return null;
        }

        foreach (var value in Enum.GetValues<T>())
        {
            if (text.Equals(value.ToString(), StringComparison.OrdinalIgnoreCase))
            {
                return value;
            }
        }

        throw Unknown<T>(what);
    }

    public static T RequireDefined<T>(T value, string what)
        where T : struct, Enum
    {
        if (!Enum.IsDefined(value))
        {
            throw Unknown<T>(what);
        }

        return value;
    }

    private static CipcException Unknown<T>(string what)
        where T : struct, Enum =>
            Refusal.Invalid($"'{what}' must be one of: {string.Join(", ", Enum.GetValues<T>().Select(Of))}.");
}
