namespace EctTrace.Capture.Decoding;

/// <summary>
/// Cuts HEP payloads into SIP messages. A server sends one message in each, but heplify and captagent send TCP segments as they
/// come, and Asterisk sends its whole read buffer, once for each message in it. A whole message leaves no state behind.
/// </summary>
internal sealed class HepStreams(DecoderOutput output)
{
    /// <summary>How long the rest of a message is waited for. It allows for a few retransmissions.</summary>
    private const long Patience = 3 * CaptureTime.Second;
    private const long SweepInterval = CaptureTime.Second;
    private const int MostStreams = 100_000;

    private readonly Dictionary<Key, HepStream> _streams = [];
    private long _heldBytes;

    /// <summary>When <see cref="Expire"/> next has work.</summary>
    public long Due { get; private set; } = long.MaxValue;

    private IMessageFramer Framer => output.Framer;

    /// <param name="now">The time on the packets' clock. The envelope has the engine's.</param>
    /// <returns>The reason to count if the payload completed no message.</returns>
    public SkipReason Push(in Envelope envelope, (Address, uint) sender, long now, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        var piece = new Piece(new Key(sender, envelope.Source, envelope.Destination), envelope, now, frames);
        HepStream? stream = _streams.Count > 0 ? _streams.GetValueOrDefault(piece.Key) : null;
        if (stream is { Unfinished.IsEmpty: false } or { LastPayload.Length: > 0 } && IsRepeat(stream, envelope, payload))
            return SkipReason.Duplicate;
        if (stream is null or { Unfinished.IsEmpty: true } && IsOneMessage(envelope, payload, out var message))
        {
            Remove(piece.Key);
            output.Deliver(envelope, message, frames);
            return default;
        }

        bool isNew = stream is null;
        stream ??= new HepStream();
        _heldBytes -= stream.HeldBytes;
        long before = output.Messages;
        SkipReason reason = stream.Unfinished.IsEmpty ? Cut(stream, piece, payload) : Continue(stream, piece, payload);
        if (isNew && stream.Unfinished.IsEmpty && output.Messages == before)
            return reason;

        if (reason == SkipReason.MessagePart && output.Messages == before)
            stream.Parts++;
        (stream.LastPayload, stream.LastSeen) = (payload.ToArray(), now);
        _heldBytes += stream.HeldBytes;
        _streams[piece.Key] = stream;
        Due = Math.Min(Due, now + Patience);
        if (_streams.Count > MostStreams || _heldBytes > CaptureLimits.StreamBytes)
        {
            output.Counters.HitLimit("hep-streams");
            Expire(long.MaxValue);
        }
        return reason;
    }

    /// <summary>Gives up on the messages whose rest is overdue.</summary>
    public void Expire(long now)
    {
        if (now < Due)
            return;
        foreach ((Key key, HepStream stream) in _streams)
        {
            if (now - Patience < stream.LastSeen)
                continue;
            Remove(key);
            GiveUp(key, stream, stream.LastSeen);
        }
        Due = _streams.Count > 0 ? now + SweepInterval : long.MaxValue;
    }

    /// <summary>A keep-alive may repeat, and over UDP so may a message.</summary>
    private static bool IsRepeat(HepStream stream, in Envelope envelope, ReadOnlySpan<byte> payload)
    {
        const int ShortestTelling = 32;
        return payload.Length >= ShortestTelling && payload.SequenceEqual(stream.LastPayload)
            && (envelope.Transport != Transport.Udp || !stream.Unfinished.IsEmpty);
    }

    private static bool HasVia(ReadOnlySpan<byte> bytes) => bytes.IndexOf("SIP/2.0/"u8) >= 0;

    private static ReadOnlySpan<byte> SkipKeepAlives(ReadOnlySpan<byte> bytes) => bytes.TrimStart("\r\n\0"u8);

    /// <summary>A sender that frames messages itself is believed over Content-Length, as a datagram is.</summary>
    private bool IsOneMessage(in Envelope envelope, ReadOnlySpan<byte> payload, out ReadOnlySpan<byte> message)
    {
        message = DecoderOutput.SkipLineEnds(payload);
        if (!Framer.StartsMessage(message))
            return false;

        bool isStream = envelope.Transport is Transport.Tcp or Transport.Tls;
        var state = new FramerState { InStep = true };
        StreamPiece first = Framer.NextPiece(message, ref state, out int length);
        if (first == StreamPiece.Incomplete)
            return !isStream && (state.Total > 0 || message[^1] == '\n');
        if (first != StreamPiece.Message)
            return true;

        var rest = SkipKeepAlives(message[length..]);
        if (rest.IsEmpty && isStream)
            message = message[..length];
        return rest.IsEmpty || !(isStream ? MayBeNextMessage(rest) : Framer.StartsMessage(rest) && HasVia(rest));
    }

    /// <summary>
    /// A sipfrag also has a start line, and is left over when Content-Length is missing. It ends there, without a Via.
    /// </summary>
    private bool MayBeNextMessage(ReadOnlySpan<byte> rest) =>
        Framer.MayStartMessage(rest) && (HasVia(rest) || rest[^1] != '\n' || !rest.StartsWith("SIP/2.0 "u8));

    /// <summary>Delivers the whole messages in bytes that continue nothing, and keeps an unfinished last one.</summary>
    private SkipReason Cut(HepStream stream, in Piece piece, ReadOnlySpan<byte> bytes)
    {
        var reason = SkipReason.KeepAlive;
        bytes = SkipKeepAlives(bytes);
        var state = new FramerState { InStep = Framer.MayStartMessage(bytes) };
        while (!bytes.IsEmpty)
        {
            StreamPiece next = Framer.NextPiece(bytes, ref state, out int length);
            if (next == StreamPiece.Incomplete && Framer.MayStartMessage(bytes))
            {
                stream.Append(bytes, piece.Frames);
                (stream.Framing, stream.Since) = (state, piece.Now);
                return SkipReason.MessagePart;
            }

            length = next == StreamPiece.Incomplete ? bytes.Length : length;
            if (next == StreamPiece.Message)
                output.Deliver(piece.Envelope, bytes[..length], piece.Frames);
            else if (next != StreamPiece.KeepAlive && reason is SkipReason.KeepAlive or SkipReason.NotSignalling)
                reason = PassOver(piece, bytes);
            bytes = bytes[length..];
        }
        return reason;
    }

    /// <summary>On a stream, text without a start line is the end of a message whose start was lost.</summary>
    private SkipReason PassOver(in Piece piece, ReadOnlySpan<byte> bytes)
    {
        bool isStream = piece.Envelope.Transport is Transport.Tcp or Transport.Tls;
        if (!Bytes.MentionsSip(bytes) && !(isStream && Bytes.IsText(bytes)))
            return SkipReason.NotSignalling;
        output.Lose(isStream ? LossKind.StreamGap : LossKind.Malformed, piece.Now, piece.Key.Path);
        return isStream ? SkipReason.StreamGap : SkipReason.MalformedPacket;
    }

    private SkipReason Continue(HepStream stream, in Piece piece, ReadOnlySpan<byte> payload)
    {
        int held = stream.Unfinished.Length;
        if (StartsAfresh(stream, payload))
        {
            // Asterisk's buffer holds the unfinished message again, this time whole.
            if (!payload.StartsWith(stream.Unfinished))
                GiveUp(piece.Key, stream, piece.Now);
            stream.Clear();
            return Cut(stream, piece, payload);
        }

        stream.Append(payload, piece.Frames);
        StreamPiece next = Framer.NextPiece(stream.Unfinished, ref stream.Framing, out int length);
        if (next == StreamPiece.Incomplete)
            return SkipReason.MessagePart;

        // Parts that belong together end where the next message starts.
        bool fits = next == StreamPiece.Message && length >= held && EndsMessage(stream.Unfinished[length..])
            && !HoldsSecondHead(stream.Unfinished[..length]);
        if (fits)
            output.Deliver(piece.Envelope, stream.Unfinished[..length], stream.Frames);
        else
            GiveUp(piece.Key, stream, piece.Now);
        stream.Clear();
        return Cut(stream, piece, fits ? payload[(length - held)..] : payload);
    }

    /// <summary>
    /// The rest of a start line, and a sipfrag that is sent after its headers, also look like the start of a message.
    /// </summary>
    private bool StartsAfresh(HepStream stream, ReadOnlySpan<byte> payload)
    {
        if (!Framer.StartsMessage(payload))
            return false;
        if (stream.Framing.LineStart == 0)
        {
            var line = payload.IndexOf((byte)'\n') is >= 0 and var end ? payload[..end] : payload;
            return payload.StartsWith(stream.Unfinished) || (stream.Unfinished.Contains((byte)' ') && line.Count((byte)' ') >= 2);
        }

        int missing = stream.Framing.Total - stream.Unfinished.Length;
        if (missing <= 0 || missing == payload.Length)
            return missing <= 0;
        bool endsBody = missing > payload.Length || (payload[missing - 1] == '\n' && EndsMessage(payload[missing..]));
        return !endsBody || HasVia(payload.AtMost(missing));
    }

    private bool EndsMessage(ReadOnlySpan<byte> after) =>
        SkipKeepAlives(after) is var rest && (rest.IsEmpty || Framer.MayStartMessage(rest));

    /// <summary>The start of one message joined to the end of another often has a CSeq from each.</summary>
    private static bool HoldsSecondHead(ReadOnlySpan<byte> message) =>
        message.IndexOf("\r\n\r\n"u8) is >= 0 and var end && message[..end].Count("\nCSeq:"u8) > 1;

    private void GiveUp(in Key key, HepStream stream, long until)
    {
        if (stream.Unfinished.IsEmpty)
            return;
        output.Counters.Recount(SkipReason.MessagePart, SkipReason.StreamGap, stream.Parts);
        if (!output.MuteLosses)
            output.Counters.UnfinishedHepMessages++;
        output.Report(new Loss(LossKind.StreamGap, stream.Since, until, key.Path));
    }

    private void Remove(in Key key)
    {
        if (_streams.Count > 0 && _streams.Remove(key, out HepStream? stream))
            _heldBytes -= stream.HeldBytes;
    }

    private readonly record struct Key((Address Host, uint Agent) Sender, Endpoint Source, Endpoint Destination)
    {
        public (Address, Address) Path => DecoderOutput.PathOf(Source.Address, Destination.Address);
    }

    private readonly record struct Piece(Key Key, Envelope Envelope, long Now, RawFrame[]? Frames);
}
