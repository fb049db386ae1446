namespace Cipc.Input;

/// <summary>What an identifier is, which decides the spellings that count as one user.</summary>
internal enum IdentifierKind
{
    Text,
    Ip,
    Uuid,
    Email,
}
