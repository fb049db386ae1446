namespace Cipc;

/// <summary>Asks how the users of two selections divide.</summary>
[GenerateSerializer]
[Alias("cipc.overlap-query")]
internal sealed record OverlapQuery([property: Id(0)] CounterSelection A, [property: Id(1)] CounterSelection B)
    : IQuery<OverlapResult>
{
    public ApiUrl ToUrl() =>
        new ApiUrl("v1/overlap").With("a", A.ToText()).With("b", B.ToText()).With("alast", A.Last).With("blast", B.Last);
}
