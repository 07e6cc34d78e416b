using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>One thing that the judge does to its engine.</summary>
internal enum Operation : byte
{
    /// <summary>Gives it a message or a loss.</summary>
    Feed = 1,

    /// <summary>Puts a message from the past into its store.</summary>
    Recall,

    /// <summary>Moves its clock.</summary>
    Tick,

    /// <summary>Has it decide the open transfers as they stand.</summary>
    Complete,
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

    /// <summary>The losses and DSS1 messages in it, which no base holds.</summary>
    public List<Record> Context { get; } = [];

    /// <summary>The latest time to which it moves the clock.</summary>
    public long Time { get; private set; } = Mark.NoTime;

    public bool Ends { get; private set; }

    /// <summary>Reads an entry, and calls back with each operation and its record or time.</summary>
    public static StepLog Read(ReadOnlyMemory<byte> bytes, Func<StepLog, Action<Operation, Record, long>?> choose)
    {
        var reader = new WireReader(bytes);
        var log = new StepLog(reader.Int64(), reader.Byte() == 1);
        Action<Operation, Record, long>? act = choose(log);
        while (reader.HasMore)
        {
            var operation = (Operation)reader.Byte();
            Record record = operation is Operation.Feed or Operation.Recall ? Record.From(reader.Block()) : default;
            long time = operation is Operation.Tick or Operation.Complete ? reader.Int64() : Mark.NoTime;
            log.Note(operation, record, time);
            act?.Invoke(operation, record, time);
        }

        return log;
    }

    public void Add(Operation operation, Record record)
    {
        _writer.Byte((byte)operation);
        _writer.Block(record.Bytes.Span);
        Note(operation, record, Mark.NoTime);
    }

    public void Add(Operation operation, long time = Mark.NoTime)
    {
        _writer.Byte((byte)operation);
        _writer.Int64(time);
        Note(operation, default, time);
    }

    private void Note(Operation operation, Record record, long time)
    {
        Time = Math.Max(Time, time);
        Ends |= operation == Operation.Complete;
        if (record.Bytes.IsEmpty)
            return;
        Messages += record.Kind == RecordKind.Loss ? 0 : 1;
        if (record.Kind != RecordKind.Sip)
            Context.Add(record);
    }
}
