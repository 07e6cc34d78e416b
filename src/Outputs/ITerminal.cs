namespace EctTrace.Outputs;

/// <summary>What a long run needs of the standard streams.</summary>
internal interface ITerminal
{
    /// <summary>Results. It is not buffered.</summary>
    Stream Output { get; }

    bool OutputIsTerminal { get; }

    /// <summary>Nobody reads <see cref="Output"/> any more.</summary>
    bool OutputIsClosed { get; }

    bool Colour { get; }

    /// <summary>The columns at which to wrap results, or null when they go to a file or a pipe.</summary>
    int? Width { get; }

    /// <summary>Writes one line to standard error. Any thread may call it.</summary>
    void Say(string message);

    void Warn(string message);
}
