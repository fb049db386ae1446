using Cipc.Client.Files;
using Cipc.Rules;

namespace Cipc.Cli.Files;

/// <summary>Reads <c>.cipc</c> files, where <c>-</c> is standard input. Every error names its file.</summary>
internal static class BitmapFiles
{
    public static CipcBitmap Read(string path, Terminal terminal) =>
        About(path, () => CipcBitmap.Parse(path == "-" ? BitmapFile.ReadBytes(terminal.Input) : BitmapFile.ReadBytes(path)));

    /// <summary>The union of the files, and a note if it had to be folded.</summary>
    public static (RunningUnion Union, double? Epsilon, IEnumerable<string> Notes) Unite(
        string[] paths, Estimator? estimator, Terminal terminal)
    {
        // A noised bitmap that is given twice is one observation, not two.
        var files = paths.Select(path => (Path: path, Bitmap: Read(path, terminal))).DistinctBy(file => file.Bitmap).ToArray();
        var first = files[0].Bitmap;
        var shape = files.Select(file => file.Bitmap.Shape).Aggregate((a, b) => a.Coarsest(b));
        var union = new RunningUnion(first.KeyId, shape, isSealed: first.Epsilon is not null, estimator);
        foreach (var (path, bitmap) in files)
        {
            About(path, () =>
            {
                union.Add(bitmap);
                return union;
            });
        }

        return (
            union, files.Max(file => file.Bitmap.Epsilon), CountNotes.Folding(files.Select(file => file.Bitmap.Shape), shape));
    }

    public static T About<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (CipcException error)
        {
            throw new CipcException(error.Code, $"{path}: {error.Message}", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Directory.Exists(path) ? "is a folder" : File.Exists(path) ? "cannot be read" : "does not exist";
            throw new CipcException(
                ErrorCodes.InvalidRequest, $"'{path}' {cause}. Give the path of a file that you may read.", error);
        }
    }
}
