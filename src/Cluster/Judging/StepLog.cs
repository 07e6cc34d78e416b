using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>One thing that the judge does to its engine.</summary>
internal enum Operation : byte
{
    /// <summary>Gives it a message, a loss or a bridge.</summary>
    Feed = 1,

    /// <summary>Puts a message from the past into its store.</summary>
    Recall,

    /// <summary>Moves its clock.</summary>
    Tick,

    /// <summary>Has it decide the open transfers as they stand.</summary>
    Complete,

    /// <summary>Does nothing to it, and notes how many calls the workers saw begin.</summary>
    CountCalls,

    /// <summary>The same for the REFERs that it found to be no transfer.</summary>
    CountOtherRefers,

    /// <summary>The same for such INVITEs with Replaces.</summary>
    CountOtherReplaces,
}

/// <summary>An entry of the journal: what the judge did to its engine in one step or, in a base, all that the engine held after it.</summary>
internal sealed class StepLog
{
    private readonly WireWriter _writer = new();

    public StepLog(long step, bool isBase)
    {
        (Step, IsBase) = (step, isBase);
        _writer.Int64(step);
        _writer.Byte(isBase ? (byte)1 : (byte)0);
    }

    public long Step { get; }

    public bool IsBase { get; }

    public ReadOnlyMemory<byte> Bytes => _writer.Written;

    /// <summary>The SIP and DSS1 messages in it.</summary>
    public long Messages { get; private set; }

    public long Calls { get; private set; }

    public long OtherRefers { get; private set; }

    public long OtherReplaces { get; private set; }

    /// <summary>The losses, bridges and DSS1 messages in it, which no base holds.</summary>
    public List<Record> Context { get; } = [];

    /// <summary>The latest time to which it moves the clock.</summary>
    public long Time { get; private set; } = Mark.NoTime;

    public bool Ends { get; private set; }

    public static (long Step, bool IsBase) Peek(ReadOnlyMemory<byte> bytes)
    {
        var reader = new WireReader(bytes);
        return (reader.Int64(), reader.Byte() == 1);
    }

    /// <summary>Reads an entry, and calls back with each operation and its record or number.</summary>
    public static StepLog Read(ReadOnlyMemory<byte> bytes, Action<Operation, Record, long>? act)
    {
        var reader = new WireReader(bytes);
        var log = new StepLog(reader.Int64(), reader.Byte() == 1);
        while (reader.HasMore)
        {
            var operation = (Operation)reader.Byte();
            Record record = operation is Operation.Feed or Operation.Recall ? Record.From(reader.Block()) : default;
            long number = record.Bytes.IsEmpty ? reader.Int64() : Mark.NoTime;
            log.Note(operation, record, number);
            act?.Invoke(operation, record, number);
        }

        return log;
    }

    public void Add(Operation operation, Record record)
    {
        _writer.Byte((byte)operation);
        _writer.Block(record.Bytes.Span);
        Note(operation, record, Mark.NoTime);
    }

    public void Add(Operation operation, long number = Mark.NoTime)
    {
        _writer.Byte((byte)operation);
        _writer.Int64(number);
        Note(operation, default, number);
    }

    private void Note(Operation operation, Record record, long number)
    {
        Time = operation == Operation.Tick ? Math.Max(Time, number) : Time;
        Calls += operation == Operation.CountCalls ? number : 0;
        OtherRefers += operation == Operation.CountOtherRefers ? number : 0;
        OtherReplaces += operation == Operation.CountOtherReplaces ? number : 0;
        Ends |= operation == Operation.Complete;
        if (record.Bytes.IsEmpty)
            return;
        Messages += record.Kind is RecordKind.Sip or RecordKind.Dss1 ? 1 : 0;
        if (record.Kind != RecordKind.Sip)
            Context.Add(record);
    }
}
