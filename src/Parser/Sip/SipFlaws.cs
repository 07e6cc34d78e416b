namespace EctTrace.Parser;

/// <summary>What is wrong with a message that can still be read.</summary>
[Flags]
public enum SipFlaws
{
    None = 0,

    /// <summary>A line before the body ends in LF alone.</summary>
    BareLineFeed = 1,
    NoContentLength = 2,

    /// <summary>Content-Length is no number, or is not the number of bytes after the headers.</summary>
    WrongContentLength = 4,

    /// <summary>An unescaped NUL in the headers, or at the end of a text body.</summary>
    Nul = 8,

    /// <summary>The bytes before the body are not UTF-8.</summary>
    NotUtf8 = 16,
    MalformedRequestUri = 32,

    /// <summary>No empty line ends the headers.</summary>
    NoEmptyLine = 64,

    /// <summary>A line among the headers has no name and colon.</summary>
    MalformedHeader = 128,

    /// <summary>Via, From or To is absent.</summary>
    MissingHeader = 256,

    /// <summary>A request's CSeq names another method.</summary>
    WrongCSeqMethod = 512,
}

/// <summary>Why bytes could not be read as a SIP message.</summary>
public enum SipError : byte
{
    None,

    /// <summary>The first line is neither a request line nor a status line.</summary>
    NotSip,
    BadStatus,
    NoCallId,
    BadCSeq,

    /// <summary>More than <see cref="SipView.MaxHeaderLines"/> lines or <see cref="SipView.MaxHeaderBytes"/> bytes before the body.</summary>
    HeadersTooLarge,
}
