using System.Text;

namespace EctTrace.Parser.Dss1;

/// <summary>What a component says, read as part of one ECT operation.</summary>
internal sealed record EctValues
{
    /// <summary>Why the component is invalid, if it is.</summary>
    public string? Flaw { get; init; }

    public int? LinkId { get; init; }

    /// <summary>EctInform's state of the other call: <c>alerting</c> or <c>active</c>.</summary>
    public string? Status { get; init; }

    /// <summary>EctInform's redirectionNumber: its digits, or <c>restricted</c> or <c>unavailable</c>.</summary>
    public string? RedirectionNumber { get; init; }

    /// <summary>The subaddress information, in hex.</summary>
    public string? Subaddress { get; init; }

    public int? TransferIdentity { get; init; }

    public string? LoopResult { get; init; }

    /// <summary>The error's name, or its value where it has no name here.</summary>
    public string? Error { get; init; }

    /// <summary>It is well formed, but its error is not its operation's or its LinkId is out of range: the receiver may take it or reject it.</summary>
    public bool IsUnexpected { get; init; }
}

/// <summary>The operation values, arguments, results and errors of ETS 300 369-1.</summary>
internal static class EctCoding
{
    public const string ExecuteCode = "6";
    public const string Restricted = "restricted";
    public const string Unavailable = "unavailable";

    private const string Arc = "0.4.0.369.1.";
    private const string LinkIdNotAssigned = Arc + "21";
    private const int LongestSubaddress = 20;

    public static EctOperation? OperationOf(string? code) => code switch
    {
        ExecuteCode => EctOperation.EctExecute,
        [.., >= '1' and <= '6'] when code.AsSpan(..^1).SequenceEqual(Arc) => (EctOperation)(code[^1] - '0'),
        _ => null,
    };

    /// <summary>Reads an invoke of the operation, or a reply to one. Most replies do not name their operation.</summary>
    public static EctValues Read(Component component, EctOperation operation) => component switch
    {
        { Flaw: string flaw } => Invalid(flaw),
        { Kind: ComponentKind.Invoke } => ReadArgument(operation, new BerReader(component.Parameter)),
        { Kind: ComponentKind.ReturnResult, Code: not null } when component.Operation != operation =>
            Invalid($"it names operation {component.Operation?.ToString() ?? component.Code}"),
        { Kind: ComponentKind.ReturnResult } => ReadResult(operation, new BerReader(component.Parameter)),
        { Kind: ComponentKind.ReturnError, Parameter: not null } when IsErrorOf(operation, component.Code) => Invalid("its error takes no parameter"),
        { Kind: ComponentKind.ReturnError } => new() { Error = ErrorName(component.Code), IsUnexpected = !IsErrorOf(operation, component.Code) },
        _ => new(),
    };

    public static string? ErrorName(string? code) => code switch
    {
        "0" => "notSubscribed",
        "3" => "notAvailable",
        "4" => "notImplemented",
        "6" => "invalidServedUserNr",
        "7" => "invalidCallState",
        "8" => "basicServiceNotProvided",
        "9" => "notIncomingCall",
        "10" => "supplementaryServiceInteractionNotAllowed",
        "11" => "resourceUnavailable",
        LinkIdNotAssigned => "linkIdNotAssignedByNetwork",
        _ => code,
    };

    private static bool IsErrorOf(EctOperation operation, string? code) => operation switch
    {
        EctOperation.EctExecute => code is "0" or "3" or "7" or "10",
        EctOperation.ExplicitEctExecute => code is "0" or "3" or "7" or "10" or LinkIdNotAssigned,
        EctOperation.EctLinkIdRequest => code is "11",
        EctOperation.EctLoopTest => code is "3",
        _ => false,
    };

    private static EctValues Invalid(string flaw) => new() { Flaw = flaw };

    private static EctValues ReadArgument(EctOperation operation, BerReader argument) => operation switch
    {
        EctOperation.ExplicitEctExecute => ReadLinkId(argument),
        EctOperation.SubaddressTransfer => ReadSubaddress(argument),
        EctOperation.EctInform => ReadInform(argument),
        EctOperation.EctLoopTest => argument.TryReadInteger(BerReader.Integer, out int identity)
            ? new() { TransferIdentity = identity }
            : Invalid("it has no CallTransferIdentity"),
        _ => argument.IsEmpty ? new() : Invalid($"{operation} takes no argument"),
    };

    private static EctValues ReadResult(EctOperation operation, BerReader result) => operation switch
    {
        EctOperation.EctLinkIdRequest => ReadLinkId(result),
        EctOperation.EctLoopTest => result.TryReadInteger(BerReader.Enumerated, out int value) && value is >= 0 and <= 2
            ? new() { LoopResult = value switch { 0 => "insufficientInformation", 1 => "noLoopExists", _ => "simultaneousTransfer" } }
            : Invalid("it has no LoopResult"),
        EctOperation.EctExecute or EctOperation.ExplicitEctExecute => result.IsEmpty ? new() : Invalid($"the result of {operation} has no value"),
        _ => Invalid($"{operation} has no result"),
    };

    private static EctValues ReadLinkId(BerReader reader) =>
        reader.TryReadInteger(BerReader.Integer, out int linkId) ? new() { LinkId = linkId, IsUnexpected = linkId is < 1 or > 127 } : Invalid("it has no LinkId");

    /// <summary>An NSAP subaddress is an octet string; a user-specified one is a sequence that starts with one.</summary>
    private static EctValues ReadSubaddress(BerReader reader)
    {
        if (reader.TryRead(BerReader.Sequence, out ReadOnlySpan<byte> userSpecified))
            reader = new BerReader(userSpecified);
        return reader.TryRead(BerReader.OctetString, out ReadOnlySpan<byte> octets) && octets.Length is > 0 and <= LongestSubaddress
            ? new() { Subaddress = Convert.ToHexString(octets) }
            : Invalid($"it has no subaddress of 1 to {LongestSubaddress} octets");
    }

    private static EctValues ReadInform(BerReader argument)
    {
        argument.TryRead(BerReader.Sequence, out ReadOnlySpan<byte> sequence);
        var reader = new BerReader(sequence);
        if (!reader.TryReadInteger(BerReader.Enumerated, out int status) || status is not (0 or 1))
            return Invalid("it has no status of alerting or active");

        var values = new EctValues { Status = status == 0 ? "alerting" : "active" };
        if (reader.IsEmpty)
            return values;
        return ReadPresentedNumber(reader) is string number
            ? values with { RedirectionNumber = number }
            : values with { Flaw = "its redirectionNumber is badly coded" };
    }

    private static string? ReadPresentedNumber(BerReader reader)
    {
        int choice = reader.NextTag;
        if (!reader.TryRead(out ReadOnlySpan<byte> contents))
            return null;
        return choice switch
        {
            0xA0 or 0xA3 => ReadPartyNumber(new BerReader(contents)),
            0x81 => Restricted,
            0x82 => Unavailable,
            _ => null,
        };
    }

    private static string? ReadPartyNumber(BerReader reader)
    {
        int plan = reader.NextTag;
        if (!reader.TryRead(out ReadOnlySpan<byte> contents))
            return null;

        // Public and private numbers have a type of number before their digits.
        var typed = new BerReader(contents);
        return plan switch
        {
            0x80 or 0x83 or 0x84 or 0x88 => Encoding.ASCII.GetString(contents),
            0x82 => Convert.ToHexString(contents),
            0xA1 or 0xA5 when typed.TryRead(BerReader.Enumerated, out _) && typed.TryRead(BerReader.NumericString, out ReadOnlySpan<byte> digits) =>
                Encoding.ASCII.GetString(digits),
            _ => null,
        };
    }
}
