using Cipc.Client.Files;
using Cipc.Platform;

namespace Cipc.Client.Edge;

/// <summary>A store of ordinary <c>.cipc</c> files, each replaced whole and synced.</summary>
internal sealed class FolderBitmapStore : BitmapStore
{
    /// <summary>Counting whole blocks also bounds the number of files, and the memory that lists them.</summary>
    public const int BlockBytes = 4096;

    private readonly Action<string, string> _setAside;

    /// <param name="folder">The folder, whose files are taken over.</param>
    /// <param name="setAside">Moves away a file that cannot be read, given its path and the reason.</param>
    public FolderBitmapStore(string folder, Action<string, string> setAside)
    {
        Folder = folder;
        _setAside = setAside;
        PrivateFolder.Create(folder);

        // A partial file was never acknowledged to anyone, and the one that it was to replace is still there.
        Array.ForEach(Directory.GetFiles(folder, "*" + DurableFile.PartialSuffix), File.Delete);
        foreach (string path in Directory.GetFiles(folder, "*" + BitmapKey.Extension))
        {
            if (ReadFile(path) is var (slot, bitmap))
            {
                Track(slot, bitmap, File.GetLastWriteTimeUtc(path), File.GetLastWriteTimeUtc(path));
            }
        }
    }

    public string Folder { get; }

    public string PathOf(BitmapKey slot) => Path.Combine(Folder, slot.FileName);

    /// <summary>Notices the files that an operator has dealt with and removed.</summary>
    public void ForgetRemovedFiles()
    {
        foreach (var slot in Keys().Where(slot => !File.Exists(PathOf(slot))))
        {
            Read(slot);
        }
    }

    protected override long SizeOf(CipcBitmap bitmap) => (bitmap.Bytes.Length + BlockBytes - 1) / BlockBytes * BlockBytes;

    protected override CipcBitmap? Load(BitmapKey slot) => File.Exists(PathOf(slot)) ? ReadFile(PathOf(slot))?.Bitmap : null;

    protected override void Store(BitmapKey slot, CipcBitmap bitmap)
    {
        PrivateFolder.Create(Folder);
        DurableFile.Write(PathOf(slot), bitmap.Bytes);
    }

    // Not synced: a file that comes back after a power cut is only sent twice.
    protected override void Delete(BitmapKey slot) => File.Delete(PathOf(slot));

    private (BitmapKey Key, CipcBitmap Bitmap)? ReadFile(string path)
    {
        try
        {
            var bitmap = CipcBitmap.Parse(BitmapFile.ReadBytes(path));
            bitmap.RequireClean();
            return (
                BitmapKey.Of(Path.GetFileName(path), bitmap)
                    ?? throw Refusal.Invalid("Its name is not one that an edge would give it."),
                bitmap);
        }
        catch (CipcException error)
        {
            _setAside(path, error.Message);
            return null;
        }
    }
}
