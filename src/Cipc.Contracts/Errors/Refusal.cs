namespace Cipc;

/// <summary>The errors that several layers raise in the same words.</summary>
internal static class Refusal
{
    public static CipcException Invalid(string message) => new(ErrorCodes.InvalidRequest, message);

    public static CipcException TokenNotFound() =>
        new(ErrorCodes.NotFound, "No token has that id. 'cipc token list' shows the ids.");

    public static CipcException CounterNotFound(CounterName name) => new(
        ErrorCodes.CounterNotFound,
        $"There is no counter named '{name}'. Create it with 'cipc create {name}', or see 'cipc list'.");
}
