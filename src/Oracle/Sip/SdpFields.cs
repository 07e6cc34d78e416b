using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Sip;

/// <summary>The fields of a message's session description, most of them against the sender's previous one.</summary>
internal static class SdpFields
{
    private static readonly string[] Directions = ["inactive", "sendonly", "recvonly", "sendrecv"];

    /// <summary>The origin carries the version, and the rest change with the direction or with the state of preconditions.</summary>
    private static readonly string[] ChangingLines = ["o=", "a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive", "a=curr:", "a=des:", "a=conf:"];

    public static (string Name, Field Field)[] All { get; } =
    [
        Value("audio", "the direction of its audio stream; absent without SDP", (_, m) => m.Message.Audio is { } audio ? Directions[(int)audio] : m.Message.Sdp().IsEmpty ? null : "none", "body", [.. Directions, "none"]),
        OwnValue("sdp", "its session description, as text", m => Text(m.Sdp()), "body"),
        Test("sdp.all-inactive", "whether every stream in use is inactive", (_, m) => !m.Message.Sdp().IsEmpty && Streams(m.Message).All(direction => direction is null or MediaDirection.Inactive), "body"),
        Test("sdp.holds", "whether it stops the audio that its sender was receiving", (scene, m) => Previous(scene, m) is { } previous && Receives(previous) == true && Receives(m.Message) == false, "body"),
        Test("sdp.holds-all", "whether each stream went from sendrecv to sendonly, or from recvonly to inactive", (scene, m) => Compare(scene, m, HoldsAll), "body"),
        Test("sdp.same-lines", "whether its other lines are those of the sender's previous description", (scene, m) => Compare(scene, m, (a, b) => StableLines(a).SequenceEqual(StableLines(b))), "body"),
        Test("sdp.next-version", "whether its version is one more than that description's", (scene, m) => Compare(scene, m, (a, b) => new Sdp(a.Sdp()).Version + 1 == new Sdp(b.Sdp()).Version), "body"),
        Flag("new.audio", "whether the new call has audio both ways once it is answered", NewCallHasAudio),
    ];

    /// <summary>Whether the transferor's last description before the REFER stopped it receiving.</summary>
    public static bool? IsHeld(SipScene scene, Conversation? call)
    {
        for (int i = scene.Messages.Length - 1; i >= 0; i--)
        {
            SipEvent message = scene.Messages[i];
            if (message.Conversation == call && message.From == Role.Transferor && message.Time <= scene.Transfer.Start && Counts(message) && Receives(message.Message) is { } receives)
                return !receives;
        }

        return null;
    }

    private static bool Counts(SipEvent message) =>
        message.Transaction is { Status: < 300, Method: SipMethod.Invite or SipMethod.Ack or SipMethod.Update or SipMethod.Prack } && !message.Message.Body.IsEmpty;

    private static bool? Receives(Sighting message) => message.Audio is { } audio ? (audio & MediaDirection.RecvOnly) != 0 : null;

    private static Sighting? Previous(SipScene scene, SipEvent message)
    {
        for (int i = message.Index - 1; i >= 0; i--)
        {
            if (scene.Messages[i] is var earlier && earlier.Conversation == message.Conversation && earlier.From == message.From && Counts(earlier) && !earlier.Message.Sdp().IsEmpty)
                return earlier.Message;
        }

        return null;
    }

    /// <summary>A difference proves nothing if the tap may have missed a description in between.</summary>
    private static bool? Compare(SipScene scene, SipEvent message, Func<SipMessage, SipMessage, bool> agree) =>
        Previous(scene, message) is not { } previous ? null
        : agree(previous, message.Message) ? true
        : LossSigns.Since(scene.Transfer, message.Conversation.Setup?.Time ?? 0) is null ? false : null;

    private static bool HoldsAll(SipMessage before, SipMessage after) =>
        Streams(before).Zip(Streams(after)).All(stream => stream.First is null || stream.Second is null || stream.Second == (stream.First & MediaDirection.SendOnly));

    /// <summary>Each stream's declared direction, or null for one that is refused.</summary>
    private static List<MediaDirection?> Streams(SipMessage message)
    {
        List<MediaDirection?> streams = [];
        foreach (SdpMedia media in new Sdp(message.Sdp()).Media)
            streams.Add(media.Port == 0 ? null : media.Declared ?? MediaDirection.SendRecv);
        return streams;
    }

    private static IEnumerable<string> StableLines(SipMessage message) => System.Text.Encoding.UTF8.GetString(message.Sdp())
        .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        .Where(line => !Array.Exists(ChangingLines, start => line.StartsWith(start, StringComparison.Ordinal)))
        .Order(StringComparer.Ordinal);

    /// <summary>By the last description from each side. Once audio has flowed both ways, a later hold is the user's own.</summary>
    private static bool? NewCallHasAudio(SipScene scene)
    {
        MediaDirection? near = null, far = null;
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Conversation != scene.Transfer.New || !Counts(message) || message.Message.Audio is not { } audio)
                continue;
            if (message.From == Role.Transferee)
                near = audio;
            else
                far = audio;
            if ((near, far) == (MediaDirection.SendRecv, MediaDirection.SendRecv))
                return true;
        }

        return near is null || far is null || scene.Transfer.LossSign is not null ? null : false;
    }
}
