using System.Diagnostics.Metrics;

namespace Cipc.Client.Edge;

/// <summary>An edge's instruments. Their only labels are the edge's one region, and error codes.</summary>
internal sealed class EdgeMetrics : IDisposable
{
    public const string MeterName = "Cipc.Edge";

    private readonly Meter _meter;
    private readonly KeyValuePair<string, object?> _region;
    private readonly Counter<long> _merges;
    private readonly Counter<long> _refusals;
    private readonly Counter<long> _sendFailures;
    private volatile Func<EdgeStatus>? _status;

    public EdgeMetrics(IMeterFactory? meters, RegionName region)
    {
        _meter = meters?.Create(MeterName) ?? new Meter(MeterName);
        _region = new("region", region.Value);
        _merges = _meter.CreateCounter<long>("cipc.edge.merges", "{merge}", "Bitmaps that the cluster acknowledged.");
        _refusals = _meter.CreateCounter<long>(
            "cipc.edge.refusals", "{refusal}", "Bitmaps that the cluster refused for good, by error code.");
        _sendFailures = _meter.CreateCounter<long>(
            "cipc.edge.send_failures", "{failure}", "Attempts to send that will be repeated.");
        _meter.CreateObservableCounter(
            "cipc.edge.dropped", Read(status => status.Dropped), "{bitmap}", "Bitmaps lost for lack of room.");
        _meter.CreateObservableCounter(
            "cipc.edge.skipped", Read(status => status.Skipped), "{identifier}", "Empty identifiers passed over.");
        _meter.CreateObservableGauge(
            "cipc.edge.pending", Read(status => status.Pending), "{bitmap}", "Bitmaps not yet acknowledged.");
        _meter.CreateObservableGauge(
            "cipc.edge.pending.age", Read(status => status.OldestPendingAge.TotalSeconds), "s", "The wait of the oldest.");
        _meter.CreateObservableGauge(
            "cipc.edge.set_aside", Read(status => status.Refused + status.Damaged), "{bitmap}", "Refused or damaged bitmaps.");
        _meter.CreateObservableGauge("cipc.edge.memory", Read(status => status.MemoryBytes), "By", "Memory that bitmaps take.");
        _meter.CreateObservableGauge("cipc.edge.spool", Read(status => status.SpoolBytes), "By", "Room that the spool takes.");
        _meter.CreateObservableGauge(
            "cipc.edge.at_limit", Read(status => status.AtLimit ? 1 : 0), null, "1 while memory or the spool has no room.");
    }

    public void Observe(Func<EdgeStatus> status) => _status = status;

    public void Merged() => _merges.Add(1, _region);

    public void Refused(string code) => _refusals.Add(1, _region, new("code", code));

    public void SendFailed() => _sendFailures.Add(1, _region);

    /// <summary>A meter from a factory outlives the edge, so its gauges are silenced as well.</summary>
    public void Dispose()
    {
        _status = null;
        _meter.Dispose();
    }

    private Func<IEnumerable<Measurement<T>>> Read<T>(Func<EdgeStatus, T> figure)
        where T : struct => () => _status is { } status ? [new Measurement<T>(figure(status()), _region)] : [];
}
