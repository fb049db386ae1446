using System.Globalization;

namespace Cipc.Cli.Output;

/// <summary>The bar that shows how much has been read, and the notes that are written between its redraws.</summary>
internal sealed class ByteProgress(Terminal terminal, TimeProvider time)
{
    private readonly ProgressLine _line = new(terminal, time);

    /// <param name="bytes">How much has been read.</param>
    /// <param name="totalBytes">How much there is, or null for a pipe.</param>
    public void Show(long bytes, long? totalBytes)
    {
        double? fraction = totalBytes > 0 ? (double)bytes / totalBytes : null;
        _line.Show("Reading", fraction, string.Create(CultureInfo.InvariantCulture, $"{bytes / 1e6:N1} MB"));
    }

    public void Note(string sentence)
    {
        Erase();
        terminal.Note(sentence);
    }

    public void Erase() => _line.Erase();
}
