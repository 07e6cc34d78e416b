using System.IO.Pipelines;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

/// <summary>
/// Gives a plain file in blocks, which other threads may fetch beforehand. Copying out of the page cache is the larger part of
/// reading a capture, and unlike decoding it needs no order. The caller owns the handle.
/// </summary>
internal sealed class ReadAheadFile(CaptureInput input, SafeFileHandle file, int blockBytes) : PipeReader
{
    private const int MostAhead = 8;
    private const int MostKept = 12;

    private readonly Lock _gate = new();
    private readonly Queue<FileBlock> _ahead = new();
    private readonly List<FileBlock> _blocks = [];
    private long _claimed;

    // The blocks that the reader has not finished with, and how much of the first it has.
    private FileBlock? _first, _last;
    private int _consumed;

    public long BytesRead { get; private set; }

    /// <summary>Why the bytes ended early, if they did.</summary>
    public string? Failure { get; private set; }

    /// <summary>Fetches one more block. Any thread may call it at any time.</summary>
    public void ReadAhead()
    {
        FileBlock block;
        lock (_gate)
        {
            if (_ahead.Count >= MostAhead)
                return;
            block = FreeBlock();
            block.Claim(_claimed);
            _claimed += blockBytes;
            _ahead.Enqueue(block);
        }
        block.Fill(file);
    }

    /// <summary>The block in which these very bytes lie, among those that the reader has not finished with.</summary>
    public FileBlock? BlockOf(ReadOnlySpan<byte> bytes)
    {
        FileBlock? block = _first;
        while (block is not null && !block.Bytes.AsSpan().Overlaps(bytes))
            block = (FileBlock?)block.Next;
        return block;
    }

    /// <summary>Always adds a block, and completes at once. The first block that is not full ends the file, even if that grows later.</summary>
    public override bool TryRead(out ReadResult result)
    {
        FileBlock? block;
        while ((block = TakeNext()) is null)
            ReadAhead();
        block.WaitUntilFilled();
        _last?.Append(block);
        (_first, _last) = (_first ?? block, block);
        (BytesRead, Failure) = (block.RunningIndex + block.Memory.Length, block.Failure);
        if (block.Memory.Length < blockBytes && BytesRead < input.Length)
            Failure ??= "the file was truncated while it was being read";
        result = new ReadResult(new(_first, _consumed, block, block.Memory.Length), isCanceled: false, isCompleted: block.Memory.Length < blockBytes);
        return true;
    }

    public override ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        TryRead(out var result);
        return new(result);
    }

    public override void AdvanceTo(SequencePosition consumed)
    {
        while (_first is { } finished && finished != consumed.GetObject())
        {
            _first = (FileBlock?)finished.Next;
            finished.Release();
        }
        _consumed = consumed.GetInteger();
    }

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined) => AdvanceTo(consumed);

    // No read is ever pending, and the blocks are ordinary arrays.
    public override void CancelPendingRead()
    {
    }

    public override void Complete(Exception? exception = null)
    {
    }

    private FileBlock? TakeNext()
    {
        lock (_gate)
            return _ahead.TryDequeue(out var block) ? block : null;
    }

    /// <summary>Writing to lines that another processor has cached is slow, so each thread fills its own blocks again.</summary>
    private FileBlock FreeBlock()
    {
        int thread = Environment.CurrentManagedThreadId;
        FileBlock? spare = null;
        foreach (FileBlock block in _blocks)
        {
            if (block.IsFree && (spare = block).Filler == thread)
                return block;
        }
        if (spare is null || _blocks.Count < MostKept)
            _blocks.Add(spare = new FileBlock(input, blockBytes));
        return spare;
    }
}
