using Cipc.Client.Files;

namespace Cipc.Client.Edge;

/// <summary>A shelf of ordinary <c>.cipc</c> files, each replaced whole and synced.</summary>
internal sealed class FolderShelf : Shelf
{
    /// <summary>Counting whole blocks also bounds the number of files, and the memory that lists them.</summary>
    public const int BlockBytes = 4096;

    private readonly Action<string, string> _setAside;

    /// <param name="folder">The folder, whose files are taken over.</param>
    /// <param name="setAside">Moves away a file that cannot be read, given its path and the reason.</param>
    public FolderShelf(string folder, Action<string, string> setAside)
    {
        Folder = folder;
        _setAside = setAside;
        PrivateFolder.Create(folder);

        // A partial file was never acknowledged to anyone, and the one that it was to replace is still there.
        Array.ForEach(Directory.GetFiles(folder, "*" + DurableFile.PartialSuffix), File.Delete);
        foreach (string path in Directory.GetFiles(folder, "*" + Slot.Extension))
        {
            if (ReadFile(path) is var (slot, bitmap))
            {
                Track(slot, bitmap, File.GetLastWriteTimeUtc(path), File.GetLastWriteTimeUtc(path));
            }
        }
    }

    public string Folder { get; }

    public string PathOf(Slot slot) => Path.Combine(Folder, slot.FileName);

    /// <summary>Notices the files that an operator has dealt with and removed.</summary>
    public void ForgetRemovedFiles()
    {
        foreach (var slot in Slots().Where(slot => !File.Exists(PathOf(slot))))
        {
            Read(slot);
        }
    }

    protected override long SizeOf(CipcBitmap bitmap) => (bitmap.Bytes.Length + BlockBytes - 1) / BlockBytes * BlockBytes;

    protected override CipcBitmap? Load(Slot slot) => File.Exists(PathOf(slot)) ? ReadFile(PathOf(slot))?.Bitmap : null;

    protected override void Store(Slot slot, CipcBitmap bitmap)
    {
        PrivateFolder.Create(Folder);
        DurableFile.Write(PathOf(slot), bitmap.Bytes);
    }

    // Not synced: a file that comes back after a power cut is only sent twice.
    protected override void Delete(Slot slot) => File.Delete(PathOf(slot));

    private (Slot Slot, CipcBitmap Bitmap)? ReadFile(string path)
    {
        try
        {
            var bitmap = CipcBitmap.Parse(BitmapFile.ReadBytes(path));
            bitmap.RequireClean();
            return (
                Slot.Of(Path.GetFileName(path), bitmap)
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
