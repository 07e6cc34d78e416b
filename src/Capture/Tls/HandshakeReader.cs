namespace EctTrace.Capture.Tls;

internal enum HandshakeType : byte
{
    ClientHello = 1,
    ServerHello = 2,
    NewSessionTicket = 4,
    ServerHelloDone = 14,
    ClientKeyExchange = 16,
}

/// <summary>Cuts one direction's handshake records into messages. Only the hellos and tickets are kept until they are whole.</summary>
internal sealed class HandshakeReader
{
    private const int HeaderLength = 4;

    /// <summary>Real hellos and tickets are a tenth of this. Of a longer one, only the start is read.</summary>
    private const int MostKept = 16 << 10;

    private List<byte>? _message;
    private int _remaining;

    /// <summary>Takes bytes up to the end of the next message, and gives that message if it is now whole.</summary>
    public bool TryRead(ref ReadOnlySpan<byte> bytes, out HandshakeType type, out byte[] body)
    {
        (type, body) = (default, []);
        _message ??= [];
        while (_message.Count < HeaderLength)
        {
            if (bytes.IsEmpty)
                return false;
            _message.Add(bytes[0]);
            bytes = bytes[1..];
            if (_message is [_, var high, var middle, var low])
                _remaining = (high << 16) | (middle << 8) | low;
        }

        type = (HandshakeType)_message[0];
        ReadOnlySpan<byte> part = bytes.AtMost(_remaining);
        if (type is HandshakeType.ClientHello or HandshakeType.ServerHello or HandshakeType.NewSessionTicket)
            _message.AddRange(part.AtMost(MostKept - _message.Count));
        bytes = bytes[part.Length..];
        if ((_remaining -= part.Length) > 0)
            return false;
        body = [.. _message[HeaderLength..]];
        Reset();
        return true;
    }

    public void Reset() => _message = null;
}
