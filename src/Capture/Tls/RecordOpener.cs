namespace EctTrace.Capture.Tls;

/// <summary>
/// Follows one direction's keys and sequence numbers. A record that does not open as the next one is tried as a later one, and
/// under the keys that come next. So a change of key needs no message to announce it, and decryption goes on after a loss.
/// </summary>
internal sealed class RecordOpener(TlsDecryption decryption, Handshake handshake, bool isClient)
{
    private const int MostRecordsMissed = 16_384;

    /// <summary>After so many records in a row that did not open, a search is made only each time that their number doubles.</summary>
    private const int EagerSearches = 16;

    /// <summary>How many keys ahead a search looks: from none, the handshake key and then the first traffic key.</summary>
    private const int KeysAhead = 2;

    /// <summary>The handshake of TLS 1.3 takes at most so many encrypted records in one direction.</summary>
    private const int HandshakeRecords = 6;

    private const int NoKey = -2, HandshakeKey = -1;

    /// <summary>In TLS 1.3, the number of key updates so far, or one of the two stages before the first traffic key.</summary>
    private int _generation = NoKey;
    private byte[]? _secret;
    private RecordCipher? _cipher;
    private ulong _next;

    /// <summary>Since the last record that opened: how many did not, and how many more may lie in gaps.</summary>
    private long _unopened;
    private long _unseen;
    private long _nextLookAt;

    public Handshake Handshake => handshake;

    /// <summary>Records that were taken for the handshake's, or not seen at all, came before the one that was just opened.</summary>
    public bool HasSkipped { get; private set; }

    public bool HasKey => handshake.IsTls13 ? _generation >= 0 || TrafficSecret is not null : _cipher is not null;

    /// <summary>The last record did not open, and may be part of a handshake whose secret the log leaves out.</summary>
    public bool MayBeHandshake =>
        handshake.IsTls13 && _generation == NoKey && _unopened <= HandshakeRecords && HasKey && HandshakeSecret is null;

    /// <summary>The last record did not open, and may be under the key for early data.</summary>
    public bool MayBeEarlyData => isClient && handshake is { IsTls13: true, OffersEarlyData: true } && _generation == NoKey && HasKey;

    private byte[]? HandshakeSecret => Find(isClient ? SecretKind.ClientHandshake : SecretKind.ServerHandshake);

    private byte[]? TrafficSecret => Find(isClient ? SecretKind.ClientTraffic : SecretKind.ServerTraffic);

    public void Miss(long records) => _unseen = Math.Min(_unseen + records, MostRecordsMissed);

    /// <returns>The length of the plaintext, or -1.</returns>
    public int Open(ReadOnlySpan<byte> record, long time, Span<byte> plaintext)
    {
        bool hadKey = _cipher is not null && _generation != HandshakeKey;
        bool isNewKey = !hadKey && LookForKey(time);
        ulong expected = _next + (ulong)_unopened;
        int length = _cipher?.Open(expected, record, plaintext) ?? -1;
        HasSkipped = false;
        if (length >= 0)
            MoveTo(expected);
        else if (_unopened < EagerSearches || long.IsPow2(_unopened) || isNewKey)
            length = Search(expected, record, plaintext);
        if (length < 0)
            _unopened++;
        return length;
    }

    public void Release() => _cipher?.Release();

    /// <summary>Reads the key log again if it lacks the key: for each of the first records, and then once a second.</summary>
    /// <returns>Whether the key has just come.</returns>
    private bool LookForKey(long time)
    {
        if (_unopened >= EagerSearches && time < _nextLookAt)
            return false;
        _nextLookAt = time + CaptureTime.Second;
        if (!TakeKey())
            decryption.RefreshKeys();
        return TakeKey();
    }

    private bool TakeKey()
    {
        if (!handshake.IsTls13 && _cipher is null && decryption.FindMaster(handshake) is { } master)
            _cipher = KeySchedule.ForTls12(handshake, master, isClient);
        return HasKey;
    }

    private int Search(ulong expected, ReadOnlySpan<byte> record, Span<byte> plaintext)
    {
        int length = _cipher is null ? -1 : TryEach(_cipher, expected + 1, _unseen, record, plaintext);

        // What did not open may have been no record, but bytes after a gap that looked like a header.
        if (length < 0 && _cipher is not null)
            length = TryEach(_cipher, _next, Math.Min(_unopened, EagerSearches), record, plaintext);
        byte[]? secret = _secret;
        for (int generation = _generation + 1; handshake.IsTls13 && length < 0 && generation <= _generation + KeysAhead; generation++)
        {
            secret = generation switch
            {
                HandshakeKey => HandshakeSecret,
                0 => TrafficSecret,
                _ => secret is null ? null : KeySchedule.Update(handshake.Suite!, secret),
            };
            if (secret is null)
                continue;
            RecordCipher cipher = KeySchedule.ForTls13(handshake.Suite!, secret);
            length = TryEach(cipher, 0, Math.Min(1 + _unopened + _unseen, MostRecordsMissed), record, plaintext);
            (length < 0 ? cipher : _cipher)?.Release();
            if (length >= 0)
                (_cipher, _secret, _generation) = (cipher, secret, generation);
        }
        return length;
    }

    private int TryEach(RecordCipher cipher, ulong first, long count, ReadOnlySpan<byte> record, Span<byte> plaintext)
    {
        for (ulong sequence = first; sequence < first + (ulong)count && (sequence == 0 || decryption.TakeTrial()); sequence++)
        {
            if (cipher.Open(sequence, record, plaintext) is not (>= 0 and var length))
                continue;
            HasSkipped = sequence > 0;
            MoveTo(sequence);
            return length;
        }
        return -1;
    }

    private void MoveTo(ulong opened) => (_next, _unopened, _unseen) = (opened + 1, 0, 0);

    private byte[]? Find(SecretKind kind) =>
        decryption.Find(TlsId.OfRandom(handshake.ClientRandom), kind) is { } secret
        && secret.Length == handshake.Suite!.HashBytes
            ? secret
            : null;
}
