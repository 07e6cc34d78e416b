namespace EctTrace.Cli.Arguments;

internal static class PicsFile
{
    public static Oracle.Pics Load(string path) => throw new UsageException($"{path}: PICS files cannot be read yet");
}

internal static class NodeFile
{
    public static Correlation.NodeMap Load(string path) => throw new UsageException($"{path}: node files cannot be read yet");
}
