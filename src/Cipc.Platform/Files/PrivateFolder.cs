namespace Cipc.Platform;

/// <summary>The folders of keys, databases and spools.</summary>
internal static class PrivateFolder
{
    /// <summary>Makes the folder for its owner alone, unless it exists.</summary>
    public static void Create(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }
    }

    /// <summary>
    /// Makes the folder and keeps other processes out of it until the result is disposed. The system drops the lock when
    /// the process ends, however it ends.
    /// </summary>
    /// <param name="path">The folder.</param>
    /// <param name="user"><c>silo</c> or <c>edge</c>, which names the lock file.</param>
    /// <param name="remedy">What to do if it is taken.</param>
    public static FileStream Claim(string path, string user, string remedy)
    {
        string lockFile = Path.Combine(path, $"{user}.lock");
        try
        {
            Create(path);
            return new FileStream(lockFile, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            bool isTaken = error is IOException && File.Exists(lockFile);
            string message = isTaken
                ? $"The folder {path} is in use by another {user}. {remedy}"
                : $"The folder {path} cannot be written: {error.Message} Choose another.";
            throw new CipcException(ErrorCodes.Conflict, message, error);
        }
    }
}
