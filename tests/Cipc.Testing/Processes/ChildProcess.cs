using System.Diagnostics;
using System.Globalization;
using System.Text;

namespace Cipc.Testing;

/// <summary>What a finished program printed.</summary>
public sealed record Finished(int ExitCode, string Out, string Error)
{
    public Finished RequireSuccess()
    {
        if (ExitCode != 0)
        {
            throw new InvalidOperationException($"Exit code {ExitCode}.\n{Out}\n{Error}");
        }

        return this;
    }
}

/// <summary>A process that a test started, with its output kept. Disposing it kills it.</summary>
public sealed class ChildProcess : IAsyncDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _out = new();
    private readonly StringBuilder _error = new();

    /// <summary>Starts it without the <c>CIPC_</c> variables of whoever runs the tests.</summary>
    public ChildProcess(string program, IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Path.GetTempPath(),
        };
        string[] inherited = [.. start.Environment.Keys.Where(name => name.StartsWith("CIPC_", StringComparison.Ordinal))];
        foreach (string name in inherited)
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in variables ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
        _process.StandardInput.Close();
        _process.OutputDataReceived += (_, line) => Append(_out, line.Data);
        _process.ErrorDataReceived += (_, line) => Append(_error, line.Data);
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public string Out => Read(_out);

    public string Error => Read(_error);

    /// <summary>The most resident memory that the running process has had.</summary>
    public double PeakMegabytes
    {
        get
        {
            _process.Refresh();
            return _process.PeakWorkingSet64 / 1e6;
        }
    }

    public static async Task<Finished> RunAsync(
        string program, IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? variables = null)
    {
        await using var child = new ChildProcess(program, arguments, variables);
        return await child.WaitAsync();
    }

    /// <summary>Runs a program, and throws with its output unless it succeeds.</summary>
    public static async Task<Finished> RunToSuccessAsync(string program, params IEnumerable<string> arguments)
    {
        var finished = await RunAsync(program, arguments);
        return finished.RequireSuccess();
    }

    public async Task<Finished> WaitAsync()
    {
        await _process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(5));
        return new Finished(_process.ExitCode, Out, Error);
    }

    /// <summary>Waits for a line of standard output that starts with the prefix, and returns the rest of it.</summary>
    public async Task<string> WaitForLineAsync(string prefix)
    {
        string? Find() => Out.Split('\n').FirstOrDefault(line => line.StartsWith(prefix, StringComparison.Ordinal));
        await Eventually.TrueAsync(() => Find() is not null || HasExited, $"the process printed '{prefix}'");
        if (Find() is not { } found)
        {
            throw new InvalidOperationException($"It ended first: {await WaitAsync()}");
        }

        return found[prefix.Length..];
    }

    /// <summary>Sends a signal by name, such as <c>TERM</c>, <c>STOP</c> or <c>CONT</c>.</summary>
    public Task SignalAsync(string name) =>
        RunToSuccessAsync("sh", "-c", "kill -s \"$0\" \"$1\"", name, Id.ToString(CultureInfo.InvariantCulture));

    /// <summary><c>kill -9</c>.</summary>
    public Task KillAsync()
    {
        _process.Kill();
        return _process.WaitForExitAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        _process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        if (line is null)
        {
            return;
        }

        lock (text)
        {
            text.Append(line).Append('\n');
        }
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }
}
