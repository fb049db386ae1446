namespace Cipc;

/// <summary>The instructions that hash a batch. All give the same hashes.</summary>
internal enum HashPath
{
    /// <summary>The widest path that this processor runs natively.</summary>
    Fastest,
    Scalar,
    Vector128,
    Vector256,
    Vector512,
}
