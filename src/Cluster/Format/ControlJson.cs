using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EctTrace.Cluster.Format;

/// <summary>The small, rare messages are JSON, so that an operator can read them in the streams.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Mark))]
[JsonSerializable(typeof(Plan))]
[JsonSerializable(typeof(Checkpoint))]
[JsonSerializable(typeof(SourceNames))]
[JsonSerializable(typeof(ClusterSettings))]
internal sealed partial class ControlJson : JsonSerializerContext
{
    public static byte[] Write<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, InfoOf<T>());

    public static T Read<T>(ReadOnlyMemory<byte> json)
    {
        try
        {
            return JsonSerializer.Deserialize(json.Span, InfoOf<T>()) ?? throw StreamFormat.Damaged();
        }
        catch (JsonException)
        {
            throw StreamFormat.Damaged();
        }
    }

    private static JsonTypeInfo<T> InfoOf<T>() => (JsonTypeInfo<T>)Default.GetTypeInfo(typeof(T))!;
}
