using System.Text;

namespace EctTrace.Parser.Dss1;

/// <summary>Message types of Q.931 4.4, with the hold and retrieve families of Q.932.</summary>
internal enum MessageType : byte
{
    Alerting = 0x01,
    CallProceeding = 0x02,
    Progress = 0x03,
    Setup = 0x05,
    Connect = 0x07,
    SetupAcknowledge = 0x0D,
    ConnectAcknowledge = 0x0F,
    UserInformation = 0x20,
    SuspendReject = 0x21,
    ResumeReject = 0x22,
    Hold = 0x24,
    Suspend = 0x25,
    Resume = 0x26,
    HoldAcknowledge = 0x28,
    SuspendAcknowledge = 0x2D,
    ResumeAcknowledge = 0x2E,
    HoldReject = 0x30,
    Retrieve = 0x31,
    RetrieveAcknowledge = 0x33,
    RetrieveReject = 0x37,
    Disconnect = 0x45,
    Restart = 0x46,
    Release = 0x4D,
    RestartAcknowledge = 0x4E,
    ReleaseComplete = 0x5A,
    Segment = 0x60,
    Facility = 0x62,
    Register = 0x64,
    Notify = 0x6E,
    StatusEnquiry = 0x75,
    CongestionControl = 0x79,
    Information = 0x7B,
    Status = 0x7D,
}

/// <summary>The information elements of codeset 0 that have a name here (Q.931 4.5).</summary>
internal enum ElementId : byte
{
    BearerCapability = 0x04,
    Cause = 0x08,
    CallState = 0x14,
    ChannelIdentification = 0x18,
    Facility = 0x1C,
    ProgressIndicator = 0x1E,
    NotificationIndicator = 0x27,
    Display = 0x28,
    DateTime = 0x29,
    KeypadFacility = 0x2C,
    ConnectedNumber = 0x4C,
    ConnectedSubaddress = 0x4D,
    CallingPartyNumber = 0x6C,
    CallingPartySubaddress = 0x6D,
    CalledPartyNumber = 0x70,
    CalledPartySubaddress = 0x71,
    RedirectingNumber = 0x74,
    RedirectionNumber = 0x76,
    RestartIndicator = 0x79,
    LowLayerCompatibility = 0x7C,
    HighLayerCompatibility = 0x7D,
    UserUser = 0x7E,
    SendingComplete = 0xA1,
}

/// <summary>One information element. A single-octet element has no contents.</summary>
internal readonly record struct InformationElement(byte Codeset, ElementId Id, ReadOnlyMemory<byte> Contents);

/// <summary>A Q.931 message: its header, its information elements and the components of its Facility elements.</summary>
internal sealed class Q931Message
{
    private const byte Discriminator = 0x08;
    private const int Shift = 0x90;
    private const int NonLocking = 0x08;

    private readonly List<InformationElement> _elements = [];
    private List<Component>? _components;

    private Q931Message(byte[] bytes)
    {
        Bytes = bytes;
        ReferenceLength = bytes[1];
        Type = (MessageType)bytes[2 + ReferenceLength];
        if (ReferenceLength > 0)
        {
            IsToOriginator = bytes[2] >= 0x80;
            Reference = ReferenceLength == 1 ? bytes[2] & 0x7F : ((bytes[2] & 0x7F) << 8) | bytes[3];
        }
    }

    public byte[] Bytes { get; }

    public MessageType Type { get; }

    /// <summary>1 on a basic access, 2 on a primary rate access, 0 for the dummy call reference.</summary>
    public int ReferenceLength { get; }

    /// <summary>The call reference value without its flag. Zero is the global or the dummy call reference.</summary>
    public int Reference { get; }

    /// <summary>The call reference flag: the message goes to the side that placed the call.</summary>
    public bool IsToOriginator { get; }

    public IReadOnlyList<InformationElement> Elements => _elements;

    public IReadOnlyList<Component> Components => _components ?? (IReadOnlyList<Component>)[];

    /// <summary>A Facility element is coded for QSIG, whose operation values mean other things.</summary>
    public bool IsQsig { get; private set; }

    /// <summary>The cause value (Q.850), which follows the location and an optional recommendation octet.</summary>
    public int? Cause => AfterFirstGroup(Find(ElementId.Cause)) is [var value, ..] ? value & 0x7F : null;

    /// <summary>The state that a STATUS reports.</summary>
    public int? ReportedState => Find(ElementId.CallState) is [var value, ..] ? value & 0x3F : null;

    /// <summary>Progress description 1 or 8: there is something to hear, so the user may stay connected (Q.931 5.3.4.1).</summary>
    public bool OffersInBandInformation => _elements.Exists(element =>
        element is { Codeset: 0, Id: ElementId.ProgressIndicator, Contents.Span: [_, 0x81 or 0x88, ..] });

    /// <summary>Null unless the bytes are a Q.931 message whose elements all end within it.</summary>
    public static Q931Message? Parse(ReadOnlySpan<byte> bytes)
    {
        if (bytes is not [Discriminator, <= 2, _, ..] || bytes.Length < 3 + bytes[1])
            return null;
        var message = new Q931Message(bytes.ToArray());
        return message.ReadElements() ? message : null;
    }

    public bool Has(ElementId id) => _elements.Exists(element => element.Codeset == 0 && element.Id == id);

    /// <summary>The contents of the first such element of codeset 0; empty if there is none.</summary>
    public ReadOnlySpan<byte> Find(ElementId id) => _elements.Find(element => element.Codeset == 0 && element.Id == id).Contents.Span;

    /// <summary>The digits of a party number element, if it is there and has any.</summary>
    public string? Number(ElementId id) => Digits(Find(id));

    public static string? Digits(ReadOnlySpan<byte> numberElement) =>
        AfterFirstGroup(numberElement) is { IsEmpty: false } digits ? Encoding.ASCII.GetString(digits) : null;

    /// <summary>Skips octet 3 and its extensions, the last of which has its top bit set.</summary>
    private static ReadOnlySpan<byte> AfterFirstGroup(ReadOnlySpan<byte> contents)
    {
        int last = contents.IndexOfAnyInRange((byte)0x80, (byte)0xFF);
        return last < 0 ? [] : contents[(last + 1)..];
    }

    private bool ReadElements()
    {
        byte locked = 0;
        byte codeset = 0;
        for (int offset = 3 + ReferenceLength; offset < Bytes.Length;)
        {
            byte id = Bytes[offset++];
            if ((id & 0xF0) == Shift)
            {
                // Q.931 4.5.3 and 4.5.4: a non-locking shift holds for the next element only.
                codeset = (byte)(id & 7);
                locked = (id & NonLocking) == 0 ? codeset : locked;
                continue;
            }

            ReadOnlyMemory<byte> contents = default;
            if (id < 0x80)
            {
                if (offset == Bytes.Length || offset + 1 + Bytes[offset] > Bytes.Length)
                    return false;
                contents = Bytes.AsMemory(offset + 1, Bytes[offset]);
                offset += 1 + contents.Length;
            }

            _elements.Add(new InformationElement(codeset, (ElementId)id, contents));
            if (codeset == 0 && id == (byte)ElementId.Facility)
                IsQsig |= RoseReader.ReadFacility(contents.Span, _components ??= []) == FacilityCoding.Qsig;
            codeset = locked;
        }

        return true;
    }
}
