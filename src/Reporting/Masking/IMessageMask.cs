namespace EctTrace.Reporting.Masking;

/// <summary>What masking must know about one protocol.</summary>
internal interface IMessageMask
{
    const string Withheld = "[masked]";

    /// <summary>Learns the identities in a message. Every message of a transfer is learnt before any is masked.</summary>
    void Learn(string message);

    string Apply(string message);

    string Party(string party);

    string CallId(string callId);
}
