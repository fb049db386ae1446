namespace Cipc;

/// <summary>Asks how many users are in all of the first k selections, for each k.</summary>
[GenerateSerializer]
[Alias("cipc.funnel-query")]
public sealed record FunnelQuery : IQuery<FunnelResult>
{
    /// <summary>Takes 2 to 6 steps, in order.</summary>
    public FunnelQuery(params CounterSelection[] steps) => Steps = steps;

    /// <summary>The steps. Their counters must share a key.</summary>
    [Id(0)]
    public CounterSelection[] Steps { get; init; }

    ApiUrl IQuery<FunnelResult>.ToUrl()
    {
        RequireSteps();
        bool anyHasLast = Steps.Any(step => step.Last is not null);
        var url = new ApiUrl("v1/funnel");
        foreach (var step in Steps)
        {
            url.With("step", step.ToText());
            if (anyHasLast)
            {
                url.With("last", step.Last ?? "");
            }
        }

        return url;
    }

    internal void RequireSteps()
    {
        if (Steps is not { Length: >= 2 and <= Limits.FunnelSteps } || Steps.Contains(null))
        {
            throw Refusal.Invalid($"A funnel has 2 to {Limits.FunnelSteps} steps. Give each as {SelectionText.Syntax}.");
        }
    }
}
