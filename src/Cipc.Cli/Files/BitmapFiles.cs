using Cipc.Client.Files;
using Cipc.Rules;

namespace Cipc.Cli.Files;

/// <summary>Reads <c>.cipc</c> files, where <c>-</c> is standard input. Every error names its file.</summary>
internal static class BitmapFiles
{
    public static CipcBitmap Read(string path, Terminal terminal) =>
        About(path, () => CipcBitmap.Parse(path == "-" ? BitmapFile.ReadBytes(terminal.Input) : BitmapFile.ReadBytes(path)));

    /// <summary>The union of the files, their largest epsilon if they are sealed, and a note if any had to be folded.</summary>
    public static (RunningUnion Union, double? Epsilon, IEnumerable<string> Notes) Unite(
        string[] paths, Estimator? estimator, Terminal terminal)
    {
        // A noised bitmap that is given twice is one observation, not two.
        var files = paths.Select(path => (Path: path, Bitmap: Read(path, terminal))).DistinctBy(file => file.Bitmap).ToArray();
        var shapes = Array.ConvertAll(files, file => file.Bitmap.Shape);
        var coarsest = shapes.Aggregate((a, b) => a.Coarsest(b));
        var first = files[0].Bitmap;
        var union = new RunningUnion(first.KeyId, coarsest, isSealed: first.Epsilon is not null, estimator);
        foreach (var (path, bitmap) in files)
        {
            try
            {
                union.Add(bitmap);
            }
            catch (CipcException error)
            {
                throw WithPath(path, error);
            }
        }

        double? epsilon = files.Max(file => file.Bitmap.Epsilon);
        return (union, epsilon, CountNotes.Folding(shapes, coarsest));
    }

    /// <summary>Does some work on a file, and names the file in any error.</summary>
    public static T About<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (CipcException error)
        {
            throw WithPath(path, error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string message = $"'{path}' {WhyUnreadable(path)}. Give the path of a file that you may read.";
            throw new CipcException(ErrorCodes.InvalidRequest, message, error);
        }
    }

    private static CipcException WithPath(string path, CipcException error) => new(error.Code, $"{path}: {error.Message}", error);

    private static string WhyUnreadable(string path)
    {
        if (Directory.Exists(path))
        {
            return "is a folder";
        }

        return File.Exists(path) ? "cannot be read" : "does not exist";
    }
}
