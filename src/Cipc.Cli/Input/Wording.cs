namespace Cipc.Cli.Input;

/// <summary>Numbers as messages spell them, the same in every locale.</summary>
internal static class Wording
{
    public static string Number(long number) => number.ToString("N0", System.Globalization.NumberFormatInfo.InvariantInfo);

    public static string Count(long number, string noun) => $"{Number(number)} {noun}{(number == 1 ? "" : "s")}";
}
