using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Parser;

/// <summary>Takes one whole message. The bytes are valid only during the call.</summary>
public delegate void SipMessageHandler(ReadOnlySpan<byte> message);

/// <summary>
/// Reads SIP messages from a byte stream such as a TCP connection. Keep-alives are skipped,
/// and after bytes that are no message, reading goes on at the next start line.
/// </summary>
/// <param name="pipe">The caller completes it.</param>
public sealed class SipReader(PipeReader pipe)
{
    private readonly ArrayBufferWriter<byte> _unfinished = new();
    private FramerState _state = new() { InStep = true };

    /// <summary>Bytes that belonged to no whole message: garbage, a message over 1 MiB, or one that the stream ended in.</summary>
    public long SkippedBytes { get; private set; }

    /// <summary>Reads to the end of the stream. A message that lies within one of the pipe's segments is neither copied nor allocated for.</summary>
    public async Task ReadAllAsync(SipMessageHandler handler, CancellationToken cancellation = default)
    {
        while (await ReadBlockAsync(handler, cancellation).ConfigureAwait(false))
        {
        }
    }

    /// <summary>Gives each message as a copy of its bytes.</summary>
    public async IAsyncEnumerable<byte[]> ReadAllAsync([EnumeratorCancellation] CancellationToken cancellation = default)
    {
        var messages = new Queue<byte[]>();
        SipMessageHandler keep = message => messages.Enqueue(message.ToArray());
        for (bool more = true; more;)
        {
            more = await ReadBlockAsync(keep, cancellation).ConfigureAwait(false);
            while (messages.TryDequeue(out byte[]? message))
                yield return message;
        }
    }

    private async ValueTask<bool> ReadBlockAsync(SipMessageHandler handler, CancellationToken cancellation)
    {
        var result = await pipe.ReadAsync(cancellation).ConfigureAwait(false);
        try
        {
            Frame(result.Buffer, handler);
        }
        finally
        {
            pipe.AdvanceTo(result.Buffer.End);
        }

        if (result.IsCompleted)
        {
            SkippedBytes += _unfinished.WrittenCount;
            _unfinished.ResetWrittenCount();
        }
        return !result.IsCompleted && !result.IsCanceled;
    }

    private void Frame(in ReadOnlySequence<byte> bytes, SipMessageHandler handler)
    {
        if (bytes.IsSingleSegment)
        {
            Frame(bytes.FirstSpan, handler);
            return;
        }
        foreach (var segment in bytes)
            Frame(segment.Span, handler);
    }

    private void Frame(ReadOnlySpan<byte> segment, SipMessageHandler handler)
    {
        // Only as much is copied as it takes to finish the message that began in an earlier segment.
        const int Step = 1024;
        while (_unfinished.WrittenCount > 0 && !segment.IsEmpty)
        {
            int taken = Math.Min(Step, segment.Length);
            _unfinished.Write(segment[..taken]);
            var rest = Drain(_unfinished.WrittenSpan, handler);
            if (rest.Length <= taken)
            {
                _unfinished.ResetWrittenCount();
                taken -= rest.Length;
            }
            else if (rest.Length < _unfinished.WrittenCount)
            {
                _unfinished.ResetWrittenCount();
                _unfinished.Write(rest);
            }
            segment = segment[taken..];
        }
        if (!segment.IsEmpty)
            _unfinished.Write(Drain(segment, handler));
    }

    /// <summary>Returns the unfinished rest.</summary>
    private ReadOnlySpan<byte> Drain(ReadOnlySpan<byte> bytes, SipMessageHandler handler)
    {
        while (SipFramer.Instance.NextPiece(bytes, ref _state, out int length) is not StreamPiece.Incomplete and var piece)
        {
            if (piece == StreamPiece.Message)
                handler(bytes[..length]);
            else if (piece != StreamPiece.KeepAlive)
                SkippedBytes += length;
            bytes = bytes[length..];
        }
        return bytes;
    }
}
