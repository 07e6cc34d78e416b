using System.Runtime.CompilerServices;
using EctTrace.Correlation.Calls;

namespace EctTrace.Oracle.Sip;

/// <summary>The values last read from messages. Several checks, and the scenes at both ends of a hop, ask for the same ones.</summary>
internal sealed class FieldMemo
{
    private const int Size = 128;

    [ThreadStatic]
    private static FieldMemo? t_own;

    private static int s_readers;

    private Entries _entries;

    public static FieldMemo OfThread => t_own ??= new();

    /// <summary>Makes a reader that remembers. What it reads must depend on nothing but the message.</summary>
    public static Func<Matching.Scene, Matching.SceneEvent, string?> Remembering(Func<Sighting, string?> read)
    {
        int reader = Interlocked.Increment(ref s_readers);
        return (scene, seen) =>
        {
            Sighting message = ((SipEvent)seen).Sighting;
            ref Entry entry = ref ((SipScene)scene).Memo._entries[(int)(((ulong)message.Sequence * 0x9E3779B97F4A7C15 >> 57) + (uint)reader * 7) & (Size - 1)];
            if (entry.Message != message || entry.Reader != reader)
                (entry.Value, entry.Message, entry.Reader) = (read(message), message, reader);
            return entry.Value;
        };
    }

    /// <summary>Lets go of the messages.</summary>
    public void Clear() => _entries = default;

    private struct Entry
    {
        public Sighting? Message;
        public string? Value;
        public int Reader;
    }

    [InlineArray(Size)]
    private struct Entries
    {
        private Entry _first;
    }
}
