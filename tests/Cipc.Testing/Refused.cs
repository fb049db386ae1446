using Xunit;

namespace Cipc.Testing;

/// <summary>Asserts that something is refused with a code, in words that name the given things.</summary>
public static class Refused
{
    public static async Task<CipcException> WithAsync(string code, Func<Task> action, params string[] words) =>
        Check(await Assert.ThrowsAsync<CipcException>(action), code, words);

    public static CipcException With(string code, Action action, params string[] words) =>
        Check(Assert.Throws<CipcException>(action), code, words);

    private static CipcException Check(CipcException error, string code, string[] words)
    {
        Assert.True(error.Code == code, $"Expected {code}, but got {error.Code}: {error.Message}");
        Assert.All(words, word => Assert.Contains(word, error.Message, StringComparison.Ordinal));
        return error;
    }
}
