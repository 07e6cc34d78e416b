namespace EctTrace.Capture.Decoding;

/// <summary>What one HEP sender has reported of one direction of a connection, while its payloads are not whole messages.</summary>
internal sealed class HepStream
{
    private readonly List<RawFrame> _frames = [];
    private byte[] _unfinished = [];
    private int _length;

    /// <summary>How far <see cref="Unfinished"/> has been scanned.</summary>
    public FramerState Framing;

    /// <summary>The start of a message whose end has not come.</summary>
    public ReadOnlySpan<byte> Unfinished => _unfinished.AsSpan(0, _length);

    /// <summary>The packets that brought nothing but a part of it.</summary>
    public int Parts { get; set; }

    /// <summary>When its first part came.</summary>
    public long Since { get; set; }

    public long LastSeen { get; set; }

    /// <summary>HEP has no sequence numbers, so a repeat shows only in being equal to the payload before it.</summary>
    public byte[] LastPayload { get; set; } = [];

    public long HeldBytes => _unfinished.Length + LastPayload.Length;

    /// <summary>The frames that carried the unfinished message, or null when none are kept.</summary>
    public RawFrame[]? Frames => _frames.Count > 0 ? [.. _frames.DistinctBy(LabelledPdu.IdentityOf)] : null;

    public void Append(ReadOnlySpan<byte> bytes, RawFrame[]? frames)
    {
        if (_length + bytes.Length > _unfinished.Length)
            Array.Resize(ref _unfinished, (2 * _length) + bytes.Length);
        bytes.CopyTo(_unfinished.AsSpan(_length));
        _length += bytes.Length;
        _frames.AddRange(frames ?? []);
    }

    public void Clear()
    {
        (_unfinished, _length, Framing, Parts) = ([], 0, default, 0);
        _frames.Clear();
    }
}
