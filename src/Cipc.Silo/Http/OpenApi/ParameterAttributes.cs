namespace Cipc.Silo.Http;

// Routes bind every parameter as optional text, so that each refusal is in our own words. These tell the OpenAPI document what
// a parameter really takes.

/// <summary>One of these words.</summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property)]
internal sealed class ChoicesAttribute(params string[] words) : Attribute
{
    public string[] Words { get; } = words;
}

[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property)]
internal sealed class WholeNumberAttribute : Attribute;

[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Property)]
internal sealed class MandatoryAttribute : Attribute;
