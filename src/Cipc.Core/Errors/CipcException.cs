namespace Cipc;

/// <summary>A refusal or failure. The message names the cause and the remedy, and never an identifier or a key.</summary>
public sealed class CipcException : Exception
{
    /// <summary>Creates an error with one of the <see cref="ErrorCodes"/>.</summary>
    public CipcException(string code, string message, Exception? innerException = null)
        : base(message, innerException)
    {
        Code = code;
    }

    /// <summary>One of the <see cref="ErrorCodes"/>. A newer cluster may send codes that this release does not list.</summary>
    public string Code { get; }

    /// <summary>Whether the same request may succeed later without anyone changing anything.</summary>
    public bool IsTransient => ErrorCodes.IsTransient(Code);
}
