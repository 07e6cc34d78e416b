using System.Runtime.CompilerServices;

namespace EctTrace.Oracle.Matching;

/// <summary>What a field's value depends on, which says for how long it may be remembered.</summary>
internal enum Scope : byte
{
    /// <summary>A field of a message that costs less to read than to remember.</summary>
    Reading,

    /// <summary>A fact, which belongs to no message.</summary>
    Scene,

    /// <summary>A message as one scene has it.</summary>
    Event,

    /// <summary>Nothing but the message, so the scenes at both ends of a hop share it.</summary>
    Message,
}

/// <summary>The values last read on one thread. Many checks ask for the same few.</summary>
internal sealed class FieldMemo
{
    private const int Bits = 8;

    [ThreadStatic]
    private static FieldMemo? t_own;

    private Entries _entries;
    private long _subjects;

    public static FieldMemo OfThread => t_own ??= new();

    /// <summary>The first of so many numbers, for scenes and messages, that were never given out before. So nothing need be forgotten.</summary>
    public long Number(int count) => (_subjects += count) - count + 1;

    /// <summary>Takes a field in pieces, so that a <see cref="Checklist"/> can hold them at hand.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public string? Read(Func<Scene, SceneEvent, string?> read, int field, Scope scope, Scene scene, SceneEvent? message)
    {
        long subject = scene.Number;
        if (scope != Scope.Scene)
        {
            if (message is null)
                return Field.Unknown;
            if (scope == Scope.Reading)
                return read(scene, message);
            subject = scope == Scope.Message ? message.MessageNumber : subject + 1 + message.Index;
        }

        ref Entry entry = ref _entries[(byte)((subject * 37) + field)];
        if (entry.Subject != subject || entry.Field != field)
            (entry.Value, entry.Subject, entry.Field) = (read(scene, message!), subject, field);
        return entry.Value;
    }

    private struct Entry
    {
        public long Subject;
        public int Field;
        public string? Value;
    }

    [InlineArray(1 << Bits)]
    private struct Entries
    {
        private Entry _first;
    }
}
