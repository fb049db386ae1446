namespace Cipc.Cli.Output;

/// <summary>A line with a bar that is redrawn in place on standard error, if that is a terminal.</summary>
internal sealed class ProgressLine(Terminal terminal, TimeProvider time)
{
    private const int BarWidth = 30;

    // Also the wait before the first draw, so that a short run shows no bar at all.
    private static readonly TimeSpan RedrawEvery = TimeSpan.FromMilliseconds(200);

    private long _drawnAt = time.GetTimestamp();
    private int _drawnWidth;

    /// <param name="activity">Starts the line.</param>
    /// <param name="fraction">How much is done, from 0 to 1, or null for no bar.</param>
    /// <param name="amount">Ends the line.</param>
    public void Show(string activity, double? fraction, string amount)
    {
        if (!terminal.ErrorIsTerminal || time.GetElapsedTime(_drawnAt) < RedrawEvery)
        {
            return;
        }

        string line = $"{activity} {Bar(fraction)}{amount}";
        terminal.Error.Write($"\r{line}");
        terminal.Error.Flush();
        _drawnAt = time.GetTimestamp();
        _drawnWidth = line.Length;
    }

    public void Erase()
    {
        if (_drawnWidth > 0)
        {
            terminal.Error.Write($"\r{new string(' ', _drawnWidth)}\r");
            _drawnWidth = 0;
        }
    }

    private static string Bar(double? fraction)
    {
        if (fraction is null)
        {
            return "";
        }

        int percent = (int)Math.Clamp(100 * fraction.Value, 0, 100);
        string filled = new('#', percent * BarWidth / 100);
        return $"[{filled.PadRight(BarWidth, '-')}] {percent,3}%  ";
    }
}
