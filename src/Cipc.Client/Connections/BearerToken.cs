namespace Cipc.Client.Connections;

/// <summary>
/// A connection's token. One from a file is read again for each request, so that it can be replaced with no restart.
/// </summary>
internal sealed class BearerToken
{
    // Far longer than a token. A device may never end.
    private const int MaxChars = 4096;

    private readonly string? _path;
    private volatile string? _token;

    /// <exception cref="CipcException">The token file cannot be read now.</exception>
    public BearerToken(CipcConnectionOptions options)
    {
        if (options.TokenFile is null)
        {
            _token = string.IsNullOrWhiteSpace(options.Token) ? null : options.Token.Trim();
            return;
        }

        // The path is left out, in case the token itself was given in its place.
        _token = TryRead(options.TokenFile, out bool isRegularFile)
            ?? throw Refusal.Invalid("The token file is missing, empty or unreadable. Check its path, contents and permissions.");

        // A pipe can be read only once, and opening it again would wait for a writer.
        _path = isRegularFile ? Path.GetFullPath(options.TokenFile) : null;
    }

    public static bool IsWellFormed(string token) => !token.AsSpan().ContainsAnyExceptInRange('!', '~');

    /// <summary>While the file is missing or empty, as it may be during a replacement, the last token stands.</summary>
    public string? Read()
    {
        if (_path is not null && TryRead(_path, out _) is { } token)
        {
            _token = token;
        }

        return _token;
    }

    private static string? TryRead(string path, out bool isRegularFile)
    {
        isRegularFile = false;
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var reader = new StreamReader(file);
            isRegularFile = file.CanSeek;
            Span<char> text = stackalloc char[MaxChars];
            int length = reader.ReadBlock(text);
            string token = text[..length].Trim().ToString();
            return token.Length > 0 && length < MaxChars && IsWellFormed(token) ? token : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }
}
