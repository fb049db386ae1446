namespace Cipc.Fault.Tests.Suite;

/// <summary>
/// A file system that a test can really fill: a tmpfs in a mount namespace of its own, which needs no privilege and leaves
/// no mount behind. Other processes reach it through the <c>/proc</c> entry of the one that holds it.
/// </summary>
internal sealed class SmallDisk : IAsyncDisposable
{
    private const string Mount = "mount -t tmpfs -o size=16m cipc \"$0\" && echo mounted && exec sleep infinity";
    private const int PageBytes = 4096;

    private readonly ChildProcess _holder;

    private SmallDisk(string mountPoint)
    {
        _holder = new ChildProcess("unshare", ["--user", "--map-root-user", "--mount", "sh", "-c", Mount, mountPoint]);
        Folder = $"/proc/{_holder.Id}/root{mountPoint}";
    }

    public string Folder { get; }

    private string Filler => Path.Combine(Folder, "filler");

    /// <summary>Returns null on a system that does not allow it, unless every tool is required.</summary>
    public static async Task<SmallDisk?> TryMountAsync(string mountPoint)
    {
        if (InstalledTool.OnPath("unshare") is null && !InstalledTool.IsRequired)
        {
            return null;
        }

        var disk = new SmallDisk(Directory.CreateDirectory(mountPoint).FullName);
        try
        {
            await disk._holder.WaitForLineAsync("mounted");
            return disk;
        }
        catch (InvalidOperationException) when (!InstalledTool.IsRequired)
        {
            await disk.DisposeAsync();
            return null;
        }
    }

    /// <summary>Takes all the space that is free now.</summary>
    public void Fill()
    {
        using var filler = new FileStream(Filler, FileMode.Append, FileAccess.Write, FileShare.None, bufferSize: 0);
        byte[] page = new byte[PageBytes];
        try
        {
            while (true)
            {
                filler.Write(page);
            }
        }
        catch (IOException)
        {
            // It is full.
        }
    }

    public void Free() => File.Delete(Filler);

    public ValueTask DisposeAsync() => _holder.DisposeAsync();
}
