namespace Cipc.Fault.Tests.Processes;

/// <summary><c>cipc edge</c> for the region of its name, with the tests' key and the given flags.</summary>
internal sealed class EdgeProcess : ServerProcess
{
    private readonly string[] _flags;

    public EdgeProcess(string region, Journal journal, params string[] flags)
        : base(region, journal)
    {
        _flags = flags;
        Variables["CIPC_KEY"] = TestUsers.KeyHex;
    }

    protected override IEnumerable<string> Arguments => ["edge", "--region", Name, .. _flags];

    public Task<Reply> AddAsync(string counter, IEnumerable<string> identifiers, string query = "") =>
        PostAsync($"/v1/counters/{counter}/add?{query}", new StringContent(string.Join('\n', identifiers)));

    public Task<Reply> FlushAsync() => PostAsync("/v1/flush");
}
