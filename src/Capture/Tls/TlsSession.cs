namespace EctTrace.Capture.Tls;

/// <summary>What became of one record.</summary>
internal enum RecordResult : byte
{
    Control,
    Data,

    /// <summary>Data, after records that were missed.</summary>
    DataAfterLoss,
    NoHandshake,
    NoKey,
    Unsupported,
    FailedCheck,
}

/// <summary>The record layer of one connection: whole records in, application data out.</summary>
internal sealed class TlsSession(TlsDecryption decryption)
{
    private Direction[] _directions = [new(), new()];
    private Handshake _handshake = new();
    private int _clientSide;

    /// <summary>A bit for each <see cref="RecordResult"/> under which the connection has been counted.</summary>
    private int _counted;

    public long LastSeen { get; set; }

    /// <summary>Bytes of one direction were not seen.</summary>
    public void Miss(int side, long bytes)
    {
        Direction direction = _directions[side];
        direction.Messages.Reset();

        // A record may be cut at each end.
        long records = (bytes / TlsRecord.ShortestProtected) + 2;
        if (direction.Opener is { } opener)
            opener.Miss(records);
        else
            direction.MissedInClear += records;
    }

    /// <param name="data">The application data, valid until any session reads another record.</param>
    public RecordResult Read(int side, in Envelope envelope, ReadOnlySpan<byte> record, out ReadOnlySpan<byte> data)
    {
        LastSeen = envelope.Time;
        decryption.EarnTrials();
        RecordResult result = ReadRecord(side, record, out data);
        if (result >= RecordResult.NoHandshake)
        {
            bool isFirst = (_counted & (1 << (int)result)) == 0;
            _counted |= 1 << (int)result;
            decryption.Faults.Count(result, isFirst, envelope, _handshake.Unsupported ?? "early data (0-RTT)");
        }
        return result;
    }

    public void Release() => Array.ForEach(_directions, direction => direction.Opener?.Release());

    private RecordResult ReadRecord(int side, ReadOnlySpan<byte> record, out ReadOnlySpan<byte> data)
    {
        data = default;
        var type = (ContentType)record[0];

        // The same ports carry a new connection.
        if (TlsRecord.IsClientHello(record) && _directions[side].IsProtected)
            Restart();

        Direction direction = _directions[side];
        bool isInClear = type != ContentType.ApplicationData && (_handshake.IsTls13 || !direction.IsProtected);
        if (isInClear)
        {
            ReadControl(side, type, record[TlsRecord.HeaderLength..]);
            return RecordResult.Control;
        }

        direction.IsProtected = true;
        if (direction.Opener is null && !TryStartOpener(side))
        {
            direction.MissedInClear++;
            bool isEarlyData = _handshake is { OffersEarlyData: true, ServerRandom: null };
            return _handshake.Unsupported is not null || isEarlyData ? RecordResult.Unsupported : RecordResult.NoHandshake;
        }
        return Decrypt(side, type, record, out data);
    }

    private RecordResult Decrypt(int side, ContentType type, ReadOnlySpan<byte> record, out ReadOnlySpan<byte> data)
    {
        data = default;
        Direction direction = _directions[side];
        RecordOpener opener = direction.Opener!;
        int length = opener.Open(record, LastSeen, decryption.Plaintext);
        if (length < 0 && opener.MayBeEarlyData)
            return RecordResult.Unsupported;
        if (length < 0)
            return opener.MayBeHandshake ? RecordResult.Control : opener.HasKey ? RecordResult.FailedCheck : RecordResult.NoKey;

        direction.HasSkipped |= opener.HasSkipped;
        ReadOnlySpan<byte> content = decryption.Plaintext.AsSpan(0, length);
        if (opener.Handshake.IsTls13)
        {
            // The true type follows the content, and zeros may follow that (RFC 8446 5.2).
            content = content.TrimEnd((byte)0);
            if (content is not [.., (byte)ContentType.ApplicationData])
                return RecordResult.Control;
            content = content[..^1];
        }
        else if (type != ContentType.ApplicationData)
        {
            ReadControl(side, type, content);
            return RecordResult.Control;
        }

        data = content;
        RecordResult result = direction.HasSkipped ? RecordResult.DataAfterLoss : RecordResult.Data;
        direction.HasSkipped = false;
        return result;
    }

    private bool TryStartOpener(int side)
    {
        if (!_handshake.HasBothHellos || _handshake.Suite is null)
            return false;
        Direction direction = _directions[side];
        direction.Opener?.Release();
        direction.Opener = new RecordOpener(decryption, _handshake, isClient: side == _clientSide);
        direction.Opener.Miss(direction.MissedInClear);
        direction.MissedInClear = 0;
        decryption.LinkResumption(_handshake);
        return true;
    }

    private void ReadControl(int side, ContentType type, ReadOnlySpan<byte> content)
    {
        // In TLS 1.3 a ChangeCipherSpec means nothing, and it may come before the ServerHello that says so.
        Direction direction = _directions[side];
        if (type == ContentType.ChangeCipherSpec && _handshake is { IsTls13: false, ServerRandom: not null })
        {
            direction.IsProtected = true;
            if (direction.Opener?.Handshake != _handshake)
                TryStartOpener(side);
        }
        while (type == ContentType.Handshake && !content.IsEmpty
            && direction.Messages.TryRead(ref content, out HandshakeType kind, out byte[] body))
            ReadMessage(side, kind, body);
    }

    private void ReadMessage(int side, HandshakeType type, ReadOnlySpan<byte> body)
    {
        switch (type)
        {
            case HandshakeType.ClientHello when Handshake.RandomOf(body) is { IsEmpty: false } random:
                // The hello that answers a HelloRetryRequest has the same random. Any other begins a new handshake.
                if (_handshake.ClientRandom is { } known && !random.SequenceEqual(known))
                    _handshake = new Handshake();
                _handshake.ReadClientHello(body);
                _clientSide = side;
                decryption.ExpectKey(_handshake, LastSeen);
                break;
            case HandshakeType.ServerHello:
                _handshake.ReadServerHello(body);
                break;
            case HandshakeType.ServerHelloDone or HandshakeType.ClientKeyExchange:
                _handshake.IsFull = true;
                break;
            case HandshakeType.NewSessionTicket:
                // The ticket follows its lifetime (RFC 5077 3.3).
                body = body.After(4);
                decryption.AddTicket(_handshake, Handshake.TakeVector(ref body, 2));
                break;
        }
    }

    private void Restart()
    {
        Release();
        (_directions, _handshake, _counted) = ([new(), new()], new Handshake(), 0);
    }

    private sealed class Direction
    {
        public HandshakeReader Messages { get; } = new();

        public bool IsProtected { get; set; }

        public RecordOpener? Opener { get; set; }

        /// <summary>How many records may have gone by before there was an opener to count them.</summary>
        public long MissedInClear { get; set; }

        /// <summary>Records were missed since the last data.</summary>
        public bool HasSkipped { get; set; }
    }
}
