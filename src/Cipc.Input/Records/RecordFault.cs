using Cipc.Rules;

namespace Cipc.Input;

/// <summary>Why a record is bad, and what mends it. The words never depend on what the record holds.</summary>
internal sealed record RecordFault(string Cause, string Remedy = "Mend it", string Code = ErrorCodes.InvalidRequest)
{
    public static RecordFault RecordTooLong => new(
        "the record is longer than the limit of 1,048,576 bytes (1 MiB)", "Check the file's line ends", ErrorCodes.LimitExceeded);

    public static RecordFault IllFormedText => new(
        "the identifier is not valid text in the file's encoding, which is UTF-8 unless marked or given",
        "Name the encoding, as in --encoding windows-1252");

    public static RecordFault ControlCodes =>
        new("the identifier has a NUL or a terminal's colour code inside it", "Remove them");

    public static RecordFault NotAccessLog => new(
        "the line does not start like an access log's, with a client and a [time]", "Check --format");

    public static RecordFault IdentifierTooLong(int bytes) => new(
        $"the identifier has {Figures.Number(bytes)} bytes, and the limit is {Figures.Number(Identifier.MaxBytes)} (64 KiB)",
        "Check that it is one identifier",
        ErrorCodes.LimitExceeded);

    public static RecordFault NotOfKind(IdentifierKind kind) => new(
        kind switch
        {
            IdentifierKind.Ip => "the identifier is not an IP address (IPv4 is four numbers with no leading zeros)",
            IdentifierKind.Uuid => "the identifier is not a UUID of 32 hex digits",
            _ => "the identifier is not one e-mail address",
        },
        "Check --column and --kind");
}
