using System.Globalization;
using System.Text;

namespace EctTrace.Traffic;

/// <summary>A SIP message as text that a scenario can change freely, well-formed or not.</summary>
public sealed class Message
{
    /// <summary>The name that hooks know it by: <c>refer</c> for a request, <c>refer/202</c> for its response.</summary>
    public required string Step { get; set; }

    /// <summary>For a response, the method of its request.</summary>
    public required string Method { get; set; }

    public string Uri { get; set; } = "";

    /// <summary>Zero in a request.</summary>
    public int Status { get; set; }

    public List<(string Name, string Value)> Headers { get; private set; } = [];

    public string Body { get; set; } = "";

    /// <summary>Whether it is written without Content-Length, as UDP allows.</summary>
    public bool OmitsLength { get; set; }

    public bool IsRequest => Status == 0;

    public string? FromTag => Parameter(this["From"], "tag");

    public string? ToTag => Parameter(this["To"], "tag");

    public int CSeq => int.Parse(this["CSeq"]!.Split(' ')[0], CultureInfo.InvariantCulture);

    /// <summary>The first header of that name. Setting it replaces them all, and null removes them.</summary>
    public string? this[string name]
    {
        get => All(name).FirstOrDefault();
        set => Set(name, value is null ? [] : [value]);
    }

    public IEnumerable<string> All(string name) => Headers.Where(header => Is(header, name)).Select(header => header.Value);

    public void Set(string name, IEnumerable<string> values)
    {
        var headers = values.Select(value => (name, value)).ToList();
        int index = IndexOf(name);
        Headers.RemoveAll(header => Is(header, name));
        Headers.InsertRange(index < 0 ? Headers.Count : index, headers);
    }

    public void Add(string name, string value) => Headers.Add((name, value));

    public void Push(string name, string value) => Set(name, All(name).Prepend(value));

    public void Pop(string name) => Set(name, All(name).Skip(1));

    /// <summary>Changes part of a header. It throws if the part is not there, so that a planted fault cannot silently be none.</summary>
    public void Replace(string name, string part, string replacement)
    {
        if (this[name] is not { } value || !value.Contains(part, StringComparison.Ordinal))
            throw new InvalidOperationException($"{name} of {Step} does not contain '{part}'.");
        this[name] = value.Replace(part, replacement, StringComparison.Ordinal);
    }

    public void SetBody(string? type, string body)
    {
        this["Content-Type"] = type;
        Body = body;
    }

    public Message Clone()
    {
        var copy = (Message)MemberwiseClone();
        copy.Headers = [.. Headers];
        return copy;
    }

    public byte[] ToBytes() => Encoding.UTF8.GetBytes(ToString());

    public override string ToString()
    {
        var text = new StringBuilder(IsRequest ? $"{Method} {Uri} SIP/2.0" : StatusLine(Status)).Append("\r\n");
        foreach (var (name, value) in Headers)
            text.Append(name).Append(": ").Append(value).Append("\r\n");
        if (this["Content-Length"] is null && !OmitsLength)
            text.Append("Content-Length: ").Append(Encoding.UTF8.GetByteCount(Body)).Append("\r\n");
        return text.Append("\r\n").Append(Body).ToString();
    }

    /// <summary>The URI of a header value, with or without angle brackets.</summary>
    public static string UriOf(string address) => address.Contains('<', StringComparison.Ordinal) ? address.Split('<', '>')[1] : address;

    public static string? Parameter(string? value, string name) =>
        value?.Split(';').Skip(1).FirstOrDefault(part => part.StartsWith(name + "=", StringComparison.Ordinal))?[(name.Length + 1)..];

    public static string StatusLine(int status) => $"SIP/2.0 {status} " + status switch
    {
        100 => "Trying",
        180 => "Ringing",
        181 => "Call Is Being Forwarded",
        183 => "Session Progress",
        200 => "OK",
        202 => "Accepted",
        302 => "Moved Temporarily",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        407 => "Proxy Authentication Required",
        408 => "Request Timeout",
        481 => "Call/Transaction Does Not Exist",
        486 => "Busy Here",
        487 => "Request Terminated",
        603 => "Decline",
        _ => status < 300 ? "Fine" : "Refused",
    };

    private int IndexOf(string name) => Headers.FindIndex(header => Is(header, name));

    private static bool Is((string Name, string Value) header, string name) => header.Name.Equals(name, StringComparison.OrdinalIgnoreCase);
}
