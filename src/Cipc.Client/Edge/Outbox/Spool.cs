using Cipc.Platform;

namespace Cipc.Client.Edge;

/// <summary>
/// An edge's folder: unsent bitmaps at the top, and <c>refused</c> and <c>damaged</c> below. One edge has it at a time.
/// </summary>
internal sealed class Spool : IDisposable
{
    private readonly string _damagedFolder;
    private readonly long _maxBytes;
    private readonly EdgeReporter _reporter;
    private readonly FileStream _lock;
    private long _damagedBytes;

    public Spool(string folder, long maxBytes, EdgeReporter reporter)
    {
        folder = Path.GetFullPath(folder);
        _damagedFolder = Path.Combine(folder, "damaged");
        _maxBytes = maxBytes;
        _reporter = reporter;
        _lock = PrivateFolder.Claim(folder, "edge", "Give each edge a spool of its own.");
        try
        {
            Unsent = new FolderBitmapStore(folder, SetAside);
            Refused = new FolderBitmapStore(Path.Combine(folder, "refused"), SetAside);
            Review();
        }
        catch (Exception error) when (IsDiskError(error))
        {
            _lock.Dispose();
            throw new CipcException(ErrorCodes.Conflict, $"The spool cannot be read: {error.Message} Check its files.", error);
        }
    }

    public FolderBitmapStore Unsent { get; }

    public FolderBitmapStore Refused { get; }

    public int Damaged { get; private set; }

    public long Bytes => Unsent.Bytes + Refused.Bytes + Volatile.Read(ref _damagedBytes);

    public long RoomBytes => _maxBytes - Bytes;

    public static bool IsDiskError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Counts again what is kept aside, which an operator may have cleared.</summary>
    public void Review()
    {
        Refused.ForgetRemovedFiles();
        CountDamaged();
    }

    public void Dispose() => _lock.Dispose();

    private void CountDamaged()
    {
        var files = Directory.Exists(_damagedFolder) ? new DirectoryInfo(_damagedFolder).GetFiles() : [];
        Damaged = files.Length;
        Volatile.Write(ref _damagedBytes, files.Sum(file => Math.Max(file.Length, FolderBitmapStore.BlockBytes)));
    }

    private void SetAside(string path, string reason)
    {
        PrivateFolder.Create(_damagedFolder);
        string target = Path.Combine(_damagedFolder, Path.GetFileName(path));
        for (int copy = 2; File.Exists(target); copy++)
        {
            target = Path.Combine(_damagedFolder, $"{Path.GetFileName(path)}.{copy}");
        }

        File.Move(path, target);
        CountDamaged();
        _reporter.Damaged(target, reason);
    }
}
