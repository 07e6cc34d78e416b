namespace EctTrace.Parser;

/// <summary>One header field with its folds. A line with no colon has an empty name.</summary>
public readonly ref struct HeaderField(ReadOnlySpan<byte> name, ReadOnlySpan<byte> value)
{
    public ReadOnlySpan<byte> Name { get; } = name;

    public ReadOnlySpan<byte> Value { get; } = value;
}

/// <summary>Enumerates the fields of a header section.</summary>
public ref struct HeaderFields
{
    private ReadOnlySpan<byte> _rest;

    internal HeaderFields(ReadOnlySpan<byte> headers) => _rest = headers;

    public HeaderField Current { get; private set; }

    public readonly HeaderFields GetEnumerator() => this;

    public bool MoveNext()
    {
        if (_rest.IsEmpty)
            return false;
        ReadOnlySpan<byte> field = TakeField(ref _rest);
        int colon = field.Find(':');
        Current = new(SipText.Trim(field[..Math.Max(colon, 0)]), SipText.Trim(field[(colon + 1)..]));
        return true;
    }

    /// <summary>Takes a line and its continuation lines (RFC 3261 7.3.1) off the front.</summary>
    internal static ReadOnlySpan<byte> TakeField(scoped ref ReadOnlySpan<byte> rest)
    {
        int end = 0;
        do
            end = HeaderScanner.NextLine(rest, end);
        while (end < rest.Length && SipText.IsBlank(rest[end]));
        ReadOnlySpan<byte> field = rest[..end];
        rest = rest[end..];
        return field;
    }
}

/// <summary>Enumerates the values of one header. Empty ones are left out.</summary>
public ref struct HeaderValues
{
    private readonly SipHeader _header;
    private ReadOnlySpan<byte> _field, _rest;

    /// <param name="rest">The lines after the first field, if the header may have more.</param>
    internal HeaderValues(SipHeader header, ReadOnlySpan<byte> field, ReadOnlySpan<byte> rest)
    {
        _header = header;
        _field = field;
        _rest = rest;
    }

    public ReadOnlySpan<byte> Current { get; private set; }

    public readonly HeaderValues GetEnumerator() => this;

    public bool MoveNext()
    {
        while (!_field.IsEmpty || (!_rest.IsEmpty && NextField()))
        {
            int end = SipHeaders.IsFreeText(_header) || !_field.Has(',') ? _field.Length : SipText.FindSeparator(_field, (byte)',');
            Current = SipText.Trim(_field[..end]);
            _field = _field[Math.Min(end + 1, _field.Length)..];
            if (!Current.IsEmpty)
                return true;
        }
        return false;
    }

    /// <param name="headers">The header section, from just after the colon of the header's first field.</param>
    internal static HeaderValues From(SipHeader header, ReadOnlySpan<byte> headers)
    {
        ReadOnlySpan<byte> field = HeaderFields.TakeField(ref headers);
        return new(header, field, headers);
    }

    private bool NextField()
    {
        while (!_rest.IsEmpty)
        {
            (SipHeader header, int value) = HeaderNames.Match(_rest, 0);
            ReadOnlySpan<byte> field = HeaderFields.TakeField(ref _rest);
            if (header == _header)
            {
                _field = field[value..];
                return true;
            }
        }
        return false;
    }
}
