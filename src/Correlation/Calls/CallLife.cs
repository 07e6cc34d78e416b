using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>What a message says about the life of its call.</summary>
internal enum CallEvent : byte
{
    /// <summary>A message such as REGISTER or OPTIONS, which is kept only if its call is held already.</summary>
    Aside,

    /// <summary>A message that belongs to a call or a REFER, and changes nothing.</summary>
    Other,
    Invited,
    Proceeding,
    Failed,
    Acknowledged,
    Answered,
    HungUp,

    /// <summary>A BYE was challenged, so its dialog goes on.</summary>
    KeptUp,
}

/// <summary>
/// Decides how long a silent Call-ID is kept. It follows INVITE transactions and dialogs by fingerprint, so that neither one
/// fork's failure nor one leg's BYE ends the call, and it works from either direction of the traffic alone.
/// </summary>
internal struct CallLife
{
    public const int AnsweredSeconds = 12 * 3600;

    /// <summary>Longer than Timer C, after which a proxy gives up on a silent branch (RFC 3261 16.6).</summary>
    public const int UnansweredSeconds = 300;

    /// <summary>For the response to a last request: 64 times T1.</summary>
    public const int ClosingSeconds = 33;

    /// <summary>A REFER may cross the BYE, and an INVITE comes again after a challenge or a redirect.</summary>
    public const int EndedSeconds = 8;

    private Tracker _invites, _dialogs;
    private bool _hasEnded, _awaitsResponse;

    /// <summary>Whether a dialog was answered and has not ended.</summary>
    public readonly bool IsOpen => _dialogs.AnyLive;

    public readonly bool HasInvite => !_invites.IsEmpty || !_dialogs.IsEmpty;

    public readonly int SecondsToLive =>
        IsOpen ? AnsweredSeconds
        : _invites.AnyLive || !_hasEnded || _invites.Overflowed || _dialogs.Overflowed ? UnansweredSeconds
        : _awaitsResponse ? ClosingSeconds
        : EndedSeconds;

    public static CallEvent EventOf(in SipView message, out uint subject)
    {
        CallEvent happened = EventOf(message.Method, message.Status) ?? message.Method switch
        {
            SipMethod.Invite when message.IsRequest => message.ToTag.IsEmpty ? CallEvent.Invited : CallEvent.Answered,
            SipMethod.Invite => CallEvent.Failed,
            _ => new Parameters(message.Field(SipHeader.Event)).Is("refer"u8) ? CallEvent.Other : CallEvent.Aside,
        };
        subject = ConcernsDialog(happened)
            ? DialogOf(message)
            : happened is CallEvent.Invited or CallEvent.Failed ? BranchOf(message) : 0;
        return happened;
    }

    /// <summary>Null where the event or its subject depends on more than a <see cref="SipSkim"/> reads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static CallEvent? EventOf(SipMethod method, int status) => (method, status) switch
    {
        (SipMethod.Invite, 0 or >= 300) or (SipMethod.Notify or SipMethod.Subscribe, 0) => null,
        (SipMethod.Invite, < 200) => CallEvent.Proceeding,
        (SipMethod.Invite, _) => CallEvent.Answered,
        (SipMethod.Ack, 0) => CallEvent.Acknowledged,
        (SipMethod.Bye, 401 or 407) => CallEvent.KeptUp,
        (SipMethod.Bye, _) => CallEvent.HungUp,
        (SipMethod.Refer or SipMethod.Cancel or SipMethod.Prack or SipMethod.Update or SipMethod.Info, _) => CallEvent.Other,
        _ => CallEvent.Aside,
    };

    public static bool ConcernsDialog(CallEvent happened) => happened >= CallEvent.Answered;

    public static uint DialogOf(ReadOnlySpan<byte> from, ReadOnlySpan<byte> to) =>
        (uint)(Fingerprint.Of(NameAddress.TagOf(from)) + Fingerprint.Of(NameAddress.TagOf(to)));

    /// <param name="message">Read again only in the rare case that the digest does not settle the matter.</param>
    /// <returns>Whether the message shows that the tap missed an earlier one of its call.</returns>
    public bool Apply(in MessageDigest digest, ReadOnlySpan<byte> message)
    {
        _awaitsResponse = digest.IsRequest && digest.Event != CallEvent.Acknowledged;
        bool answersUnseenCall = !digest.IsRequest && !HasInvite;
        switch (digest.Event)
        {
            case CallEvent.Invited:
                _invites.Begin(digest.Subject);
                break;
            case CallEvent.Failed:
                _invites.End(digest.Subject);
                _hasEnded = true;
                return answersUnseenCall;
            case CallEvent.Answered:
                _dialogs.Begin(digest.Subject);
                _invites.EndAll();
                return answersUnseenCall;
            case CallEvent.HungUp:
                _hasEnded = true;
                return _dialogs.End(digest.Subject) && !digest.IsRequest;
            case CallEvent.KeptUp:
                _dialogs.Revive(digest.Subject);
                break;
            case CallEvent.Proceeding when !_invites.AnyLive && _dialogs.IsEmpty:
            case CallEvent.Acknowledged when _dialogs.IsEmpty && (_invites.AnyLive || _invites.IsEmpty):
                return Infer(message);
        }

        return false;
    }

    private static uint BranchOf(in SipView message) => (uint)Fingerprint.Of(message.Branch);

    private static uint DialogOf(in SipView message) => DialogOf(message.Field(SipHeader.From), message.Field(SipHeader.To));

    /// <summary>A provisional response stands for an INVITE that was not seen, and an ACK for a final response.</summary>
    /// <returns>Whether that message was missed. Before a call's first ACK, the capture may only have started late.</returns>
    private bool Infer(ReadOnlySpan<byte> bytes)
    {
        SipView.Parse(bytes, out _, out SipView message);
        uint branch = BranchOf(message);
        bool isKnown = _invites.Knows(branch), isMissed;
        if (!message.IsRequest)
        {
            isMissed = !isKnown && !_invites.IsFull;
            _invites.Begin(branch);
        }
        else if (isKnown)
        {
            // RFC 3261 17.1.1.3: only the ACK of a failure has the INVITE's branch.
            isMissed = _invites.End(branch);
            _hasEnded = true;
        }
        else
        {
            isMissed = _invites.AnyLive && !_invites.IsFull;
            _dialogs.Begin(DialogOf(message));
            _invites.EndAll();
        }

        return isMissed;
    }

    /// <summary>The loss that a message shows, when <see cref="Apply"/> says that it does.</summary>
    /// <param name="hadInvite"><see cref="HasInvite"/> before that message.</param>
    public static Loss MissBefore(in Envelope envelope, bool hadInvite) => new(
        hadInvite ? LossKind.Missed : LossKind.MissedCall, envelope.Time, envelope.Time,
        (envelope.Source.Address, envelope.Destination.Address));

    /// <summary>A few fingerprints, each live or ended. An ended one is remembered, so that a retransmission does not revive it.</summary>
    private struct Tracker
    {
        private const int Capacity = 6;

        private Prints _prints;
        private byte _count, _live;

        public bool Overflowed { get; private set; }

        public readonly bool AnyLive => _live != 0;

        public readonly bool IsEmpty => _count == 0;

        /// <summary>It may have forgotten some.</summary>
        public readonly bool IsFull => _count == Capacity;

        public readonly bool Knows(uint print) => Find(print) >= 0;

        public void Begin(uint print)
        {
            if (Find(print) < 0)
                _live |= Place(print);
        }

        /// <summary>Whether it was live.</summary>
        public bool End(uint print)
        {
            byte bit = BitOf(print);
            bool wasLive = (_live & bit) != 0;
            _live &= (byte)~bit;
            return wasLive;
        }

        public void Revive(uint print) => _live |= BitOf(print);

        public void EndAll() => _live = 0;

        private byte BitOf(uint print) => Find(print) is >= 0 and int at ? (byte)(1 << at) : Place(print);

        private readonly int Find(uint print)
        {
            for (int at = 0; at < _count; at++)
            {
                if (_prints[at] == print)
                    return at;
            }
            return -1;
        }

        /// <summary>Takes a free place, or else that of an ended fingerprint, and gives its bit; 0 if all are live.</summary>
        private byte Place(uint print)
        {
            int at = _count < Capacity ? _count++ : int.TrailingZeroCount(~_live);
            if (at == Capacity)
            {
                Overflowed = true;
                return 0;
            }
            _prints[at] = print;
            return (byte)(1 << at);
        }

        [InlineArray(Capacity)]
        private struct Prints
        {
            private uint _first;
        }
    }
}
