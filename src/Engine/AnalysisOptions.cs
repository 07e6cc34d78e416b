using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Engine;

/// <summary>How to analyse. The defaults are those of the command line.</summary>
public sealed record AnalysisOptions
{
    public Profile Profile { get; init; } = Profile.Auto;

    public Catalog Catalog { get; init; } = Catalog.Default;

    /// <summary>What the implementation claims to support. Without it, every test purpose whose stimulus is seen applies.</summary>
    public Pics? Pics { get; init; }

    /// <summary>The patterns that explain causes and troubles.</summary>
    public HintBook Hints { get; init; } = HintBook.Default;

    /// <summary>Known faults of products, which are listed and do not fail.</summary>
    public IReadOnlyList<Waiver> Waivers { get; init; } = [];

    public NodeMap Nodes { get; init; } = NodeMap.Empty;

    /// <summary>Headers whose value is the same on all legs of one call, besides those that <see cref="Nodes"/> names.</summary>
    public IReadOnlyList<string> LinkHeaders { get; init; } = [];

    /// <summary>Secrets with which to decrypt TLS, besides those that a pcapng file holds.</summary>
    public TlsKeyLog? KeyLog { get; init; }

    /// <summary>How many threads share the work; 0 chooses by the number of processors. The results are the same at any count.</summary>
    public int Threads { get; init; }

    /// <summary>Keeps the frames of each message, so that a transfer can be written out as a capture. It costs time and memory.</summary>
    public bool KeepPackets { get; init; }

    /// <summary>Keeps those of ISDN alone, which costs SIP nothing.</summary>
    internal bool KeepsIsdnPackets { get; init; }

    /// <summary>No report shows <see cref="Result.Steps"/>, so they are left empty.</summary>
    internal bool OmitsSteps { get; init; }
}
