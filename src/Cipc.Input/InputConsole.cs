namespace Cipc.Input;

/// <summary>Where <c>-</c> is read from, and where the progress bar and the reports of bad records go.</summary>
internal sealed record InputConsole(Stream StandardInput, TextWriter Error, bool ShowProgress);
