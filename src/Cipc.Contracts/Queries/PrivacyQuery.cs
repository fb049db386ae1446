namespace Cipc;

/// <summary>Asks what a selection's bitmaps give away.</summary>
[GenerateSerializer]
[Alias("cipc.privacy-query")]
internal sealed record PrivacyQuery([property: Id(0)] CounterSelection Selection) : IQuery<PrivacyReport>
{
    public ApiUrl ToUrl() => ApiUrl.OfCounter(Selection, "/privacy");
}
