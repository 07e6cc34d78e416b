using System.Runtime.CompilerServices;

namespace EctTrace.Oracle.Matching;

/// <summary>What a field's value depends on, which says for how long it may be remembered.</summary>
internal enum Scope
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public string? Read(Field field, long subject, Scene scene, SceneEvent? message)
    {
        ref Entry entry = ref _entries[(byte)((subject * 37) + field.Number)];
        return entry.Subject == subject && entry.Field == field.Number ? entry.Value : Fill(ref entry, field, subject, scene, message);
    }

    private static string? Fill(ref Entry entry, Field field, long subject, Scene scene, SceneEvent? message)
    {
        string? value = field.Read(scene, message!);
        (entry.Subject, entry.Field, entry.Value) = (subject, field.Number, value);
        return value;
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
