namespace EctTrace.Cluster;

/// <summary>The server or its streams cannot be used. The message is one line that names the cause.</summary>
internal sealed class ClusterException(string message) : IOException(message);
