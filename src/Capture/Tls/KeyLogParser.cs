using System.Text;

namespace EctTrace.Capture.Tls;

/// <summary>
/// Reads the lines of an SSLKEYLOGFILE (RFC 9850) as they come. A label may stand anywhere in its line, since servers also write
/// them to syslog. All that matters is ASCII, so dropping zero bytes reads UTF-16 too.
/// </summary>
internal sealed class KeyLogParser(SecretTable secrets)
{
    private const int LongestLine = 4096;
    private const int MasterBytes = 48;

    private readonly StringBuilder _line = new();
    private long _lineNumber = 1;
    private bool _afterReturn;

    /// <summary>How many lines gave a secret.</summary>
    public long Secrets { get; private set; }

    /// <summary>Lines with a known label and values that do not fit it.</summary>
    public (long Count, long First) Damaged { get; private set; }

    public static bool HoldsSecret(ReadOnlySpan<byte> text)
    {
        var parser = new KeyLogParser(new SecretTable());
        parser.Add(text);
        parser.Pause(mayGrow: true);
        return parser.Secrets > 0;
    }

    public void Add(ReadOnlySpan<byte> bytes)
    {
        foreach (byte value in bytes)
        {
            if (value == 0)
                continue;
            if (value == '\r' || (value == '\n' && !_afterReturn))
                EndLine();
            else if (value != '\n' && _line.Length < LongestLine)
                _line.Append(char.IsAsciiLetterOrDigit((char)value) || value is (byte)'_' or (byte)'#'
                    ? char.ToUpperInvariant((char)value)
                    : ' ');
            _afterReturn = value == '\r';
        }
    }

    /// <summary>Takes a last line that has no line end. It is read again if more of it comes.</summary>
    /// <param name="mayGrow">The line may be half written, so it is not yet damaged.</param>
    public void Pause(bool mayGrow) => ReadLine(isWhole: !mayGrow);

    private static SecretKind? KindOf(string label) => label switch
    {
        "CLIENT_RANDOM" => SecretKind.Master,
        "CLIENT_HANDSHAKE_TRAFFIC_SECRET" => SecretKind.ClientHandshake,
        "SERVER_HANDSHAKE_TRAFFIC_SECRET" => SecretKind.ServerHandshake,
        "CLIENT_TRAFFIC_SECRET_0" => SecretKind.ClientTraffic,
        "SERVER_TRAFFIC_SECRET_0" => SecretKind.ServerTraffic,
        _ => null,
    };

    private static byte[] FromHex(string word) =>
        word.Length % 2 == 0 && word.All(char.IsAsciiHexDigit) ? Convert.FromHexString(word) : [];

    private void EndLine()
    {
        ReadLine(isWhole: true);
        _line.Clear();
        _lineNumber++;
    }

    private void ReadLine(bool isWhole)
    {
        string[] words = _line.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (words is [['#', ..], ..])
            return;
        for (int i = 0; i < words.Length; i++)
        {
            // OpenSSL's older form: RSA Session-ID:... Master-Key:...
            if (words.AsSpan(i) is ["SESSION", "ID", var session, "MASTER", "KEY", var master, ..])
                Count(TryAdd(SecretKind.SessionMaster, FromHex(session), FromHex(master)), isWhole);
            else if (KindOf(words[i]) is { } kind)
                Count(i + 2 < words.Length && TryAdd(kind, FromHex(words[i + 1]), FromHex(words[i + 2])), isWhole);
        }
    }

    private bool TryAdd(SecretKind kind, byte[] name, byte[] secret)
    {
        bool bySession = kind == SecretKind.SessionMaster;
        bool nameFits = bySession ? name.Length > 0 : name.Length == TlsId.Length;
        bool secretFits = kind is SecretKind.Master or SecretKind.SessionMaster
            ? secret.Length == MasterBytes
            : secret.Length is 32 or 48;
        if (nameFits && secretFits)
            secrets.Add(bySession ? TlsId.OfSession(name) : TlsId.OfRandom(name), kind, secret);
        return nameFits && secretFits;
    }

    private void Count(bool isSecret, bool isWhole)
    {
        if (isSecret)
            Secrets++;
        else if (isWhole)
            Damaged = (Damaged.Count + 1, Damaged.Count == 0 ? _lineNumber : Damaged.First);
    }
}
