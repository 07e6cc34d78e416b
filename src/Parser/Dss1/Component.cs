namespace EctTrace.Parser.Dss1;

/// <summary>The kinds of ROSE component, numbered by their context tags.</summary>
internal enum ComponentKind : byte
{
    Unrecognised,
    Invoke,
    ReturnResult,
    ReturnError,
    Reject,
}

/// <summary>The operations of ETS 300 369-1. The first six are numbered by the last arc of their object identifiers.</summary>
internal enum EctOperation : byte
{
    ExplicitEctExecute = 1,
    RequestSubaddress,
    SubaddressTransfer,
    EctLinkIdRequest,
    EctInform,
    EctLoopTest,
    EctExecute,
}

/// <summary>One component of a Facility element, with as much as could be read of it.</summary>
internal sealed record Component(ComponentKind Kind)
{
    /// <summary>Null where it is unreadable, or where a reject says that it was.</summary>
    public int? InvokeId { get; init; }

    /// <summary>The operation or error value as coded: an integer or a dotted object identifier.</summary>
    public string? Code { get; init; }

    /// <summary>The ECT operation that an invoke or a return result names.</summary>
    public EctOperation? Operation { get; init; }

    /// <summary>The encoded argument, result or error parameter.</summary>
    public byte[]? Parameter { get; init; }

    /// <summary>A reject's problem, in words.</summary>
    public string? Problem { get; init; }

    /// <summary>The kind of component that a reject refuses; null for a general problem.</summary>
    public ComponentKind? Refuses { get; init; }

    /// <summary>What is wrong with its structure, whatever the operation.</summary>
    public string? Flaw { get; init; }
}
