using System.Text;

namespace Cipc.Input;

/// <summary>One file or standard input, unpacked and turned into UTF-8 that is yet to be validated.</summary>
internal sealed class InputFile : IDisposable
{
    public const string StandardInputPath = "-";

    // Holds any signature, and enough bytes to tell UTF-16 and binary data from text.
    private const int SniffBytes = 4096;

    private readonly Stack<Stream> _owned = new();
    private PeekedStream _text = new(Stream.Null, 1);

    private InputFile(string name) => Name = name;

    /// <summary>What messages call the file.</summary>
    public string Name { get; }

    public Stream Text => _text;

    /// <summary>The start of <see cref="Text"/>, until that is read.</summary>
    public ReadOnlySpan<byte> Head => _text.Head;

    /// <summary>Whether <see cref="Head"/> is the whole file.</summary>
    public bool HeadIsWhole => _text.IsWhole;

    /// <summary>The size of a file that exists, or null for a pipe.</summary>
    public static long? Measure(string path)
    {
        if (path == StandardInputPath)
        {
            return null;
        }

        if (!File.Exists(path))
        {
            throw Refusal.Invalid(Directory.Exists(path)
                ? $"{path} is a folder. Name the files in it, as in {Path.Join(path, "*")}."
                : $"There is no file '{path}'. Check its name and folder.");
        }

        // The length of a link is that of its target's name.
        return new FileInfo(path) is { Length: > 0, LinkTarget: null } file ? file.Length : null;
    }

    public static InputFile Open(
        string path, Encoding? encoding, Stream standardInput, ReadProgress progress, CancellationToken cancellationToken)
    {
        var file = new InputFile(path == StandardInputPath ? "standard input" : path);
        try
        {
            var source = path == StandardInputPath ? standardInput : file.Own(OpenPath(path));
            file._text = file.Decode(new WatchedStream(source, file.Name, progress, cancellationToken), encoding);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>An error about the file as a whole.</summary>
    public CipcException Refuse(string message) => Refusal.Invalid($"{Name} {message}");

    public void Dispose()
    {
        while (_owned.TryPop(out var stream))
        {
            stream.Dispose();
        }
    }

    private static FileStream OpenPath(string path)
    {
        try
        {
            // A server may still be writing or rotating its log.
            const FileShare share = FileShare.ReadWrite | FileShare.Delete;
            return new FileStream(path, FileMode.Open, FileAccess.Read, share, bufferSize: 0, FileOptions.SequentialScan);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Unreadable(path, error);
        }
    }

    private static CipcException Unreadable(string name, Exception error) => new(
        ErrorCodes.InvalidRequest,
        error is UnauthorizedAccessException
            ? $"{name} cannot be read: permission is denied. Run as a user who may read it."
            : $"{name} cannot be read: {error.Message.TrimEnd('.')}. Check the file and try again.",
        error);

    private Stream Own(Stream stream)
    {
        _owned.Push(stream);
        return stream;
    }

    private PeekedStream Decode(Stream source, Encoding? given)
    {
        var bytes = new PeekedStream(source, SniffBytes);
        if (bytes.Head.StartsWith(CheckedGzipStream.Signature))
        {
            bytes = new PeekedStream(Own(new CheckedGzipStream(bytes, Name)), SniffBytes);
        }

        if (BinaryFiles.Describe(bytes.Head) is { } description)
        {
            throw Refuse($"is {description}");
        }

        var (marked, markBytes) = TextEncodings.FromMark(bytes.Head);
        bytes.Skip(markBytes);
        var encoding = marked ?? TextEncodings.FromZeros(bytes.Head) ?? given;
        var text = new PeekedStream(
            encoding is null or UTF8Encoding ? bytes : new Utf8TranscodingStream(bytes, encoding), InputLimits.HeadBytes);
        return BinaryFiles.LooksBinary(text.Head[..Math.Min(text.Head.Length, SniffBytes)])
            ? throw Refuse(
                "is a binary file, not text. Export its identifiers as lines or CSV, or give --encoding if it is text.")
            : text;
    }

    /// <summary>
    /// Every byte of every format passes here, so this is where progress, cancellation and disk errors are seen.
    /// </summary>
    private sealed class WatchedStream(Stream source, string name, ReadProgress progress, CancellationToken cancellationToken)
        : ForwardStream
    {
        private bool _ended;

        public override int Read(Span<byte> buffer)
        {
            cancellationToken.ThrowIfCancellationRequested();
            int count;
            try
            {
                count = _ended ? 0 : source.Read(buffer);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw Unreadable(name, error);
            }

            // Ctrl+C also ends the program that feeds a pipe, and that early end must not pass for the whole input.
            cancellationToken.ThrowIfCancellationRequested();
            _ended = count == 0 && !buffer.IsEmpty;
            progress.Advance(count);
            return count;
        }
    }
}
