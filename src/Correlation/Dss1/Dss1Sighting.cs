using EctTrace.Capture;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>The two ends of a D channel, named before it is known which is the user.</summary>
internal enum Side : byte
{
    /// <summary>The user on LAPD, the line in IUA.</summary>
    Line,

    /// <summary>The network on LAPD, the controller in IUA.</summary>
    Controller,
}

/// <summary>A frame on a D channel. It does not change once the correlator has gone on to the next.</summary>
/// <param name="serial">Its place in capture order.</param>
/// <param name="message">Null for a frame that only shows the link to be alive.</param>
internal sealed class Dss1Sighting(long serial, Envelope envelope, Side sender, Q931Message? message, RawFrame[]? packets)
{
    public long Serial { get; } = serial;

    public Envelope Envelope { get; } = envelope;

    public long Time => Envelope.Time;

    public Side Sender { get; } = sender;

    public Q931Message? Message { get; } = message;

    public RawFrame[]? Packets { get; } = packets;

    /// <summary>Its components that belong to a transfer.</summary>
    public EctComponent[] Components { get; set; } = [];

    public EctOperation? OperationOf(Component component) =>
        Array.Find(Components, known => ReferenceEquals(known.Component, component))?.Operation ?? component.Operation;
}

/// <summary>A component, with the attempt and the operation that it belongs to.</summary>
/// <param name="attempt">The <see cref="Attempt.Serial"/> of its attempt.</param>
/// <param name="answers">The invoke that it replies to, or the component that it rejects.</param>
internal sealed class EctComponent(Component component, Dss1Sighting sighting, long attempt, EctOperation operation, EctComponent? answers)
{
    public Component Component { get; } = component;

    public ComponentKind Kind => Component.Kind;

    public Dss1Sighting Sighting { get; } = sighting;

    public long Attempt { get; } = attempt;

    public EctOperation Operation { get; } = operation;

    public EctValues Values { get; } = EctCoding.Read(component, operation);

    public EctComponent? Answers { get; } = answers;

    public bool ConfirmsTransfer => IsValidResultOf(EctOperation.EctExecute) || IsValidResultOf(EctOperation.ExplicitEctExecute);

    public bool Invokes(EctOperation wanted) => Kind == ComponentKind.Invoke && Operation == wanted;

    public bool IsValidResultOf(EctOperation wanted) => Kind == ComponentKind.ReturnResult && Operation == wanted && Values.Flaw is null;
}
