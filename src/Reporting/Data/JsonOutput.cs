using System.Buffers;
using System.Text.Json;

namespace EctTrace.Reporting.Data;

/// <summary>JSON values with literal text between them, handed to a stream in large pieces.</summary>
internal sealed class JsonOutput : IDisposable
{
    private const int PieceSize = 60 * 1024;

    private readonly ArrayBufferWriter<byte> _buffer = new(PieceSize + (16 * 1024));
    private readonly Stream _output;

    public JsonOutput(Stream output)
    {
        _output = output;
        Json = new Utf8JsonWriter(_buffer, TransferJson.Options);
    }

    public Utf8JsonWriter Json { get; }

    /// <summary>Ends the value that is being written, if any, and appends text as it is.</summary>
    public void Literal(ReadOnlySpan<byte> text)
    {
        Json.Flush();
        Json.Reset();
        _buffer.Write(text);
        if (_buffer.WrittenCount >= PieceSize)
            Flush();
    }

    public void Flush()
    {
        Json.Flush();
        ReadOnlySpan<byte> piece = _buffer.WrittenSpan;

        // Forgotten first, so that a write that fails is not repeated with the next piece.
        _buffer.ResetWrittenCount();
        _output.Write(piece);
        _output.Flush();
    }

    public void Dispose() => Json.Dispose();
}
