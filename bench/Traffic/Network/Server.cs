namespace EctTrace.Traffic;

/// <summary>A host between the phones.</summary>
public abstract class Server(string name, string address) : Host(name, address)
{
    private readonly Dictionary<string, ReferTo> _sessions = [];

    /// <summary>Whether it acts as transferor AS: it swaps Refer-To for an ECT session URI, and maps the later INVITE back (TS 24.629 4.5.2.4).</summary>
    public bool SwapsReferTo { get; set; }

    /// <summary>Whether, as transferor AS, it keeps the embedded headers to itself and puts them into the INVITE to the target.</summary>
    public bool KeepsReplaces { get; set; }

    public bool SendsTrying { get; set; }

    private protected void Serve(Message request, Identifiers ids)
    {
        if (!SwapsReferTo)
            return;
        if (request.Method == "REFER" && request["Refer-To"] is { } value)
        {
            var asked = ReferTo.Parse(value);
            bool aborts = asked.Method.EndsWith("CANCEL", StringComparison.OrdinalIgnoreCase);
            string session = aborts ? _sessions.Last(known => known.Value.Uri == asked.Uri).Key : $"sip:ect-{ids.Hex(12)}@{Name}.{Domain}";
            _sessions.TryAdd(session, asked);
            request["Refer-To"] = (asked with { Uri = session, Query = KeepsReplaces ? "" : asked.Query }).ToString();
        }
        else if (request.Method == "INVITE" && _sessions.TryGetValue(request.Uri, out ReferTo? asked))
        {
            request.Uri = asked.Uri;
            if (KeepsReplaces)
                request.Headers.AddRange(asked.Headers);
        }
    }
}
