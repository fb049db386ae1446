namespace Cipc.Testing;

/// <summary>PostgreSQL and PgBouncer refuse to run as root, so tests that do run them as the user <c>postgres</c>.</summary>
internal static class PostgresAccount
{
    public static ChildProcess Start(string program, params string[] arguments) => Environment.IsPrivilegedProcess
        ? new ChildProcess("setpriv", ["--reuid=postgres", "--regid=postgres", "--clear-groups", program, .. arguments])
        : new ChildProcess(program, arguments);

    public static async Task RunAsync(string program, params string[] arguments)
    {
        await using var process = Start(program, arguments);
        var finished = await process.WaitAsync();
        finished.RequireSuccess();
    }

    public static async Task GiveAsync(string path)
    {
        if (Environment.IsPrivilegedProcess)
        {
            await ChildProcess.RunToSuccessAsync("chown", "postgres", path);
        }
    }
}
