namespace EctTrace.Cluster.Format;

/// <summary>One key that the judge asks for.</summary>
/// <param name="Most">
/// The judge's engine ignores the key when more calls than this carry it, so that one more is enough to send.
/// <see cref="NewCarriers"/> asks instead for every call that gains the key in this step.
/// </param>
internal readonly record struct KeyAsk(ulong Hash, int Most)
{
    public const int NewCarriers = -1;
}

/// <summary>The judge's request for calls, as they stand after one step. It changes nothing, so it can be repeated.</summary>
/// <param name="Session">Random for each start of the judge.</param>
/// <param name="Round">Round 0 of a step also asks for the calls with a REFER, and for the losses.</param>
/// <param name="Held">The Call-ID hashes of the calls that the judge holds, and wants only the new messages of.</param>
internal sealed record Ask(ulong Session, long Step, int Round, ulong[] Held, KeyAsk[] Keys)
{
    /// <summary>A bit for each partition that has yet to answer.</summary>
    public uint Unanswered { get; init; } = uint.MaxValue;

    public (ulong, long, int) Id => (Session, Step, Round);

    public static Ask Read(ReadOnlyMemory<byte> bytes)
    {
        var reader = new WireReader(bytes);
        (ulong session, long step, int round, uint unanswered) = (reader.UInt64(), reader.Int64(), reader.Int32(), (uint)reader.Int32());
        ulong[] held = reader.Hashes();
        var keys = new KeyAsk[reader.Count()];
        for (int i = 0; i < keys.Length; i++)
            keys[i] = new KeyAsk(reader.UInt64(), reader.Int32());
        return new Ask(session, step, round, held, keys) { Unanswered = unanswered };
    }

    public ReadOnlyMemory<byte> ToBytes()
    {
        var writer = new WireWriter();
        WriteId(writer);
        writer.Int32((int)Unanswered);
        writer.Hashes(Held);
        writer.Int32(Keys.Length);
        foreach (KeyAsk key in Keys)
        {
            writer.UInt64(key.Hash);
            writer.Int32(key.Most);
        }

        return writer.Written;
    }

    public void WriteId(WireWriter writer)
    {
        writer.UInt64(Session);
        writer.Int64(Step);
        writer.Int32(Round);
    }
}
