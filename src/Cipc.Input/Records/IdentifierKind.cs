namespace Cipc.Input;

/// <summary>The values of <c>--kind</c>.</summary>
internal enum IdentifierKind
{
    Text,
    Ip,
    Uuid,
    Email,
}
