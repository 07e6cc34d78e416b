using System.Globalization;
using System.Net;

namespace EctTrace.Live.Tests;

internal static class Http
{
    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Wait.Patience };

    public static (HttpStatusCode Status, string Body) Get(int port, string path, Action<HttpRequestMessage> edit = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://127.0.0.1:{port}{path}");
        edit?.Invoke(request);
        using HttpResponseMessage response = Client.Send(request);
        return (response.StatusCode, new StreamReader(response.Content.ReadAsStream()).ReadToEnd());
    }

    /// <summary>The sum of the samples whose names and labels hold all these parts.</summary>
    public static double Metric(int port, params string[] parts) => Get(port, "/metrics").Body.Split('\n')
        .Where(line => line is [not '#', ..] && parts.All(line.Contains))
        .Sum(line => double.Parse(line.Split(' ')[^1], CultureInfo.InvariantCulture));
}
