using System.Globalization;

namespace Cipc.Input;

/// <summary>The progress bar, and the notes that are written between its redraws. Disposing erases the bar.</summary>
internal sealed class ReadProgress(InputConsole console, long? totalBytes, TimeProvider time) : IDisposable
{
    private const int BarWidth = 30;

    // Also the wait before the first draw, so that a short run shows no bar at all.
    private static readonly TimeSpan RedrawEvery = TimeSpan.FromMilliseconds(200);

    private long _bytes;
    private long _drawnAt = time.GetTimestamp();
    private int _drawnWidth;

    public void Advance(int bytes)
    {
        _bytes += bytes;
        if (console.ShowProgress && time.GetElapsedTime(_drawnAt) >= RedrawEvery)
        {
            Draw();
        }
    }

    public void Note(string sentence)
    {
        Erase();
        console.Error.WriteLine(sentence);
    }

    public void Dispose() => Erase();

    private void Draw()
    {
        string line = string.Create(CultureInfo.InvariantCulture, $"{_bytes / 1e6:N1} MB");
        if (totalBytes is > 0 and long total)
        {
            // A log can grow while it is read.
            int percent = (int)Math.Min(100, 100 * _bytes / total);
            line = $"[{new string('#', percent * BarWidth / 100).PadRight(BarWidth, '-')}] {percent,3}%  {line}";
        }

        line = $"Reading {line}";
        console.Error.Write($"\r{line}");
        console.Error.Flush();
        (_drawnAt, _drawnWidth) = (time.GetTimestamp(), line.Length);
    }

    private void Erase()
    {
        if (_drawnWidth > 0)
        {
            console.Error.Write($"\r{new string(' ', _drawnWidth)}\r");
            _drawnWidth = 0;
        }
    }
}
