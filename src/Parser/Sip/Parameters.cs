using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>A value of the form <c>token;name=value;flag</c>, as in Replaces, Target-Dialog, Event, Subscription-State and Via.</summary>
public readonly ref struct Parameters
{
    // From the first semicolon on.
    private readonly ReadOnlySpan<byte> _list;

    public Parameters(ReadOnlySpan<byte> value)
    {
        // A Call-ID may hold quotes and brackets, so they hide no semicolon in the leading token.
        int end = value.Find(';') is >= 0 and int at ? at : value.Length;
        Token = SipText.Trim(value[..end]);
        _list = value[end..];
    }

    /// <summary>What stands before the first semicolon.</summary>
    public ReadOnlySpan<byte> Token { get; }

    /// <summary>Whether every parameter is a token, alone or with a token, host or quoted string for its value (generic-param).</summary>
    public bool IsWellFormed
    {
        get
        {
            foreach (Parameter parameter in this)
            {
                if (!SipText.IsToken(parameter.Name) || (parameter.HasValue && !IsValue(parameter.RawValue)))
                    return false;
            }
            return true;
        }
    }

    /// <summary>Whether the leading token is this one, in any letter case.</summary>
    public bool Is(scoped ReadOnlySpan<byte> token) => SipText.EqualsIgnoreCase(Token, token);

    public bool Has(scoped ReadOnlySpan<byte> name) => TryGet(name, out _);

    /// <summary>The first value of this name, without quotes. Empty if it is absent or has no value.</summary>
    public ReadOnlySpan<byte> Get(scoped ReadOnlySpan<byte> name) => TryGet(name, out ReadOnlySpan<byte> value) ? value : default;

    public bool TryGet(scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        for (ParameterList list = GetEnumerator(); list.MoveNext();)
        {
            if (list.Is(name, out value))
                return true;
        }
        value = default;
        return false;
    }

    public int Count(scoped ReadOnlySpan<byte> name)
    {
        int count = 0;
        for (ParameterList list = GetEnumerator(); list.MoveNext();)
            count += list.Is(name, out _) ? 1 : 0;
        return count;
    }

    public ParameterList GetEnumerator() => new(_list);

    private static bool IsValue(ReadOnlySpan<byte> value) =>
        value is [(byte)'"', ..] ? SipText.SkipQuoted(value, 0) == value.Length : SipText.IsToken(value) || UriGrammar.IsIPv6(value.Trim("[]"u8));
}

/// <summary>One <c>name=value</c> or flag.</summary>
public readonly ref struct Parameter
{
    internal Parameter(ReadOnlySpan<byte> text)
    {
        int equals = text.Find('=');
        HasValue = equals >= 0;
        Name = SipText.Trim(HasValue ? text[..equals] : text);
        RawValue = HasValue ? SipText.Trim(text[(equals + 1)..]) : default;
    }

    public ReadOnlySpan<byte> Name { get; }

    public bool HasValue { get; }

    /// <summary>The value without quotes.</summary>
    public ReadOnlySpan<byte> Value => SipText.Unquote(RawValue);

    internal ReadOnlySpan<byte> RawValue { get; }
}

/// <summary>Enumerates parameters, each of which follows a separator.</summary>
public ref struct ParameterList
{
    private readonly byte _separator;
    private ReadOnlySpan<byte> _current, _rest;
    private bool _startsBare;

    internal ParameterList(ReadOnlySpan<byte> list, byte separator = (byte)';')
    {
        _rest = list;
        _separator = separator;
    }

    public readonly Parameter Current => new(_current);

    internal readonly bool HasSpace => _rest.ContainsAny(" \t\r\n"u8);

    public readonly ParameterList GetEnumerator() => this;

    /// <summary>For a value that starts with a parameter instead of a token, such as that of P-Charging-Vector.</summary>
    public static ParameterList Of(ReadOnlySpan<byte> value) => new(value) { _startsBare = true };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        if (_rest.IsEmpty)
            return false;
        _rest = _startsBare ? _rest : _rest[1..];
        _startsBare = false;
        int end = SipText.FindSeparator(_rest, _separator);
        _current = _rest[..end];
        _rest = _rest[end..];
        return true;
    }

    /// <summary>Whether the present parameter has this name, in any letter case. Its first byte rules most out, and then it is not split.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal readonly bool Is(scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        value = default;
        if (_current is [> (byte)' ' and var first, ..] && !name.IsEmpty && ((first ^ name[0]) & ~0x20) != 0)
            return false;
        return IsNamed(_current, name, out value);
    }

    private static bool IsNamed(ReadOnlySpan<byte> text, scoped ReadOnlySpan<byte> name, out ReadOnlySpan<byte> value)
    {
        var parameter = new Parameter(text);
        value = parameter.Value;
        return SipText.EqualsIgnoreCase(parameter.Name, name);
    }
}
