using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>Makes the keys by which calls may be joined. Two instances with the same seed and headers give the same keys.</summary>
/// <param name="linkHeaders">Headers whose value is the same on all legs of one call.</param>
/// <param name="seed">Null takes the process's own.</param>
internal sealed class LinkKeys(IEnumerable<string>? linkHeaders = null, ulong? seed = null)
{
    /// <summary>A national number has at least this many digits in common with its international form.</summary>
    public const int SignificantDigits = 7;

    /// <summary>INVITEs that pass one host within the same span of this length, about 134 ms, share a key.</summary>
    public const long Moment = 1L << 27;

    private const ulong KindMask = 15;

    /// <summary>The golden ratio, which spreads one host's moments evenly over a table. It leaves the kind's bits alone.</summary>
    private const ulong MomentStride = 0x9E37_79B9_7F4A_7C10;

    private readonly WireHash _hash = new(seed ?? WireHash.ProcessSeed);
    private readonly byte[][] _linkHeaders = [.. (linkHeaders ?? []).Select(Encoding.UTF8.GetBytes)];

    public bool HasLinkHeaders => _linkHeaders.Length > 0;

    /// <summary>A hash carries its kind in its lowest bits.</summary>
    public static LinkKey FromHash(ulong hash) => new((LinkKind)(hash & KindMask), hash);

    /// <summary>Whether a store can find the calls that have a key of this kind. The other kinds can only be wanted.</summary>
    public static bool IsIndexed(LinkKind kind) => kind is not (LinkKind.Replaces or LinkKind.ReferredBy or LinkKind.CallId);

    /// <summary>The key of every initial INVITE that has Replaces.</summary>
    public static LinkKey AnyReplaces => Key(LinkKind.Replaces, ulong.MaxValue);

    /// <summary>The key that the same value has as another kind.</summary>
    public static LinkKey AsKind(LinkKind kind, LinkKey key) => Key(kind, key.Hash);

    public LinkKey Of(LinkKind kind, ReadOnlySpan<byte> value) => Key(kind, _hash.Of(value));

    [SkipLocalsInit]
    public LinkKey OfParty(LinkKind kind, ReadOnlySpan<byte> uri) => Of(kind, Stem(uri, stackalloc byte[Party.MaxLength]));

    [SkipLocalsInit]
    public LinkKey OfParties(ReadOnlySpan<byte> fromUri, ReadOnlySpan<byte> toUri)
    {
        Span<byte> buffer = stackalloc byte[Party.MaxLength];
        ulong from = _hash.Of(Stem(fromUri, buffer));
        return Key(LinkKind.Parties, _hash.Of(Stem(toUri, buffer), from));
    }

    /// <summary>A <see cref="LinkKind.Departure"/> or <see cref="LinkKind.Arrival"/> key.</summary>
    public LinkKey OfPassage(LinkKind kind, Address host, long time) =>
        Later(Key(kind, _hash.Of(MemoryMarshal.AsBytes(new ReadOnlySpan<Address>(in host)))), time / Moment);

    /// <summary>The key of a passage at the same host, some moments later or, if their number is negative, earlier.</summary>
    public static LinkKey Later(LinkKey passage, long moments) =>
        passage with { Hash = passage.Hash + ((ulong)moments * MomentStride) };

    /// <summary>The keys of one message, starting with its Call-ID.</summary>
    public List<LinkKey> Of(SipView message)
    {
        var digest = default(MessageDigest);
        digest.Read(message, this);
        List<LinkKey> keys = [FromHash(digest.Call)];
        foreach (ulong hash in digest.Keys)
            keys.Add(FromHash(hash));
        return keys;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Extract(in SipView message, bool isInitialInvite, ref MessageDigest into)
    {
        Extract(message.Field(SipHeader.PChargingVector), message.Field(SipHeader.SessionId), ref into);
        if (message.Has(SipHeader.XCallId) || message.Has(SipHeader.XCid))
            AddNamedCallIds(message, ref into);
        if (isInitialInvite)
            ExtractFromInvite(message, ref into);
        foreach (byte[] name in _linkHeaders)
            Add(LinkKind.NamedHeader, message.Header(name), ref into);
    }

    /// <summary>Adds the keys in the values of P-Charging-Vector and Session-ID.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Extract(ReadOnlySpan<byte> chargingVector, ReadOnlySpan<byte> sessionId, ref MessageDigest into)
    {
        if (!chargingVector.IsEmpty)
            AddIcids(chargingVector, ref into);
        if (!sessionId.IsEmpty)
            AddUuids(sessionId, ref into);
    }

    /// <summary>A party's identity; of a number, the last digits, which its national and international forms share.</summary>
    private static ReadOnlySpan<byte> Stem(ReadOnlySpan<byte> uri, Span<byte> buffer)
    {
        ReadOnlySpan<byte> identity = Party.Identity(uri, buffer);
        return identity.Length > SignificantDigits && identity.IsDigits() ? identity[^SignificantDigits..] : identity;
    }

    private static LinkKey Key(LinkKind kind, ulong hash) => new(kind, hash & ~KindMask | (ulong)kind);

    /// <summary>Whether a Route holds something made for one call, unlike <c>sip:orig@scscf;lr</c> (TS 24.229 5.4.3.4).</summary>
    private static bool HasToken(SipUri route)
    {
        foreach (Parameter parameter in route.Parameters)
        {
            if (LooksMadeUp(parameter.Value) && !SipText.EqualsIgnoreCase(parameter.Name, "maddr"u8) && !SipText.EqualsIgnoreCase(parameter.Name, "ttl"u8))
                return true;
        }
        return LooksMadeUp(route.User);
    }

    private static bool LooksMadeUp(ReadOnlySpan<byte> text) => text.Length >= 12 || (text.Length >= 3 && text.ContainsAnyInRange((byte)'0', (byte)'9'));

    private void AddIcids(ReadOnlySpan<byte> chargingVector, ref MessageDigest into)
    {
        for (var charging = ParameterList.Of(chargingVector); charging.MoveNext();)
        {
            if (charging.Is("icid-value"u8, out ReadOnlySpan<byte> icid) || charging.Is("related-icid"u8, out icid))
                Add(LinkKind.Icid, icid, ref into);
        }
    }

    private void AddUuids(ReadOnlySpan<byte> sessionId, ref MessageDigest into)
    {
        var session = new Parameters(sessionId);
        AddUuid(session.Token, ref into);
        AddUuid(session.Get("remote"u8), ref into);
    }

    private void AddNamedCallIds(in SipView message, ref MessageDigest into)
    {
        foreach (ReadOnlySpan<byte> callId in message.Values(SipHeader.XCallId))
            Add(LinkKind.NamedCallId, callId, ref into);
        foreach (ReadOnlySpan<byte> callId in message.Values(SipHeader.XCid))
            Add(LinkKind.NamedCallId, callId, ref into);
    }

    [SkipLocalsInit]
    private void ExtractFromInvite(in SipView message, ref MessageDigest into)
    {
        Span<byte> buffer = stackalloc byte[Party.MaxLength];
        ReadOnlySpan<byte> route = default;
        foreach (ReadOnlySpan<byte> value in message.Values(SipHeader.Route))
            route = value;
        if (!route.IsEmpty && new NameAddress(route).Uri is var routeUri && HasToken(new SipUri(routeUri)))
            Add(LinkKind.RouteToken, routeUri, ref into);

        var from = new NameAddress(message.Field(SipHeader.From));
        Add(LinkKind.FromTag, from.Tag, ref into);
        AddOrigin(new Sdp(message.BodyPart("application/sdp"u8)).Origin, ref into);
        ulong caller = _hash.Of(Stem(from.Uri, buffer));
        into.Add(Key(LinkKind.Caller, caller));
        into.Add(Key(LinkKind.Parties, _hash.Of(Stem(new NameAddress(message.Field(SipHeader.To)).Uri, buffer), caller)));
        into.Add(OfParty(LinkKind.Callee, message.RequestUri));
        if (message.Has(SipHeader.Replaces))
        {
            Add(LinkKind.Replaces, new Parameters(message.Field(SipHeader.Replaces)).Token, ref into);
            into.Add(AnyReplaces);
        }

        if (message.Has(SipHeader.ReferredBy))
            into.Add(OfParty(LinkKind.ReferredBy, new NameAddress(message.Field(SipHeader.ReferredBy)).Uri));
    }

    /// <summary>The version is left out, because it changes with each offer.</summary>
    private void AddOrigin(ReadOnlySpan<byte> origin, ref MessageDigest into)
    {
        ReadOnlySpan<byte> rest = origin;
        SipText.Cut(ref rest, (byte)' ');
        SipText.Cut(ref rest, (byte)' ');
        ReadOnlySpan<byte> userAndSession = origin[..^rest.Length];
        SipText.Cut(ref rest, (byte)' ');
        if (!rest.IsEmpty)
            into.Add(Key(LinkKind.SdpOrigin, _hash.Of(rest, _hash.Of(userAndSession))));
    }

    private void AddUuid(ReadOnlySpan<byte> uuid, ref MessageDigest into)
    {
        if (!uuid.ContainsAnyExcept((byte)'0', (byte)'-'))
            return;
        Span<byte> lower = stackalloc byte[Math.Min(uuid.Length, 64)];
        for (int i = 0; i < lower.Length; i++)
            lower[i] = SipText.Lower(uuid[i]);
        into.Add(Of(LinkKind.SessionId, lower));
    }

    private void Add(LinkKind kind, ReadOnlySpan<byte> value, ref MessageDigest into)
    {
        if (!value.IsEmpty)
            into.Add(Of(kind, value));
    }
}
