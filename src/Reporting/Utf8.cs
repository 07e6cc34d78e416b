using System.Text;

namespace EctTrace.Reporting;

internal static class Utf8
{
    private static readonly UTF8Encoding WithoutMark = new(encoderShouldEmitUTF8Identifier: false);

    /// <summary>A buffered writer that leaves the stream open. It holds no resource, so flushing it is enough.</summary>
    public static TextWriter Writer(Stream output) => new StreamWriter(output, WithoutMark, bufferSize: 16 * 1024, leaveOpen: true) { NewLine = "\n" };
}
