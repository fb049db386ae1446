using System.Globalization;

namespace Cipc.Cli.Output;

/// <summary>The bar that shows how much has been read, and the notes that are written between its redraws.</summary>
internal sealed class ByteProgress(Terminal terminal, TimeProvider time)
{
    private const int BarWidth = 30;

    // Also the wait before the first draw, so that a short run shows no bar at all.
    private static readonly TimeSpan RedrawEvery = TimeSpan.FromMilliseconds(200);

    private long _drawnAt = time.GetTimestamp();
    private int _drawnWidth;

    /// <param name="bytes">How much has been read.</param>
    /// <param name="totalBytes">How much there is, or null for a pipe.</param>
    public void Show(long bytes, long? totalBytes)
    {
        if (!terminal.ErrorIsTerminal || time.GetElapsedTime(_drawnAt) < RedrawEvery)
        {
            return;
        }

        string line = string.Create(CultureInfo.InvariantCulture, $"Reading {Bar(bytes, totalBytes)}{bytes / 1e6:N1} MB");
        terminal.Error.Write($"\r{line}");
        terminal.Error.Flush();
        _drawnAt = time.GetTimestamp();
        _drawnWidth = line.Length;
    }

    public void Note(string sentence)
    {
        Erase();
        terminal.Note(sentence);
    }

    private static string Bar(long bytes, long? totalBytes)
    {
        if (totalBytes is not > 0)
        {
            return "";
        }

        // A log can grow while it is read.
        int percent = (int)Math.Min(100, 100 * bytes / totalBytes.Value);
        string filled = new('#', percent * BarWidth / 100);
        return $"[{filled.PadRight(BarWidth, '-')}] {percent,3}%  ";
    }

    public void Erase()
    {
        if (_drawnWidth > 0)
        {
            terminal.Error.Write($"\r{new string(' ', _drawnWidth)}\r");
            _drawnWidth = 0;
        }
    }
}
