using System.Diagnostics;

namespace Cipc.Client.Connections;

/// <summary>
/// The client's traces. A span carries counts, destinations and error codes, and never a message, which may vary.
/// </summary>
internal static class ClientActivities
{
    public const string SourceName = "Cipc.Client";

    private static readonly ActivitySource Source = new(SourceName);

    public static Activity? Start(string name, ActivityKind kind) => Source.StartActivity(name, kind);

    public static void Fail(this Activity activity, CipcException error) =>
        activity.SetStatus(ActivityStatusCode.Error).SetTag("error.type", error.Code);
}
