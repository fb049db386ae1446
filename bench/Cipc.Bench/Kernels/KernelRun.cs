using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;

namespace Cipc.Bench.Kernels;

internal static class KernelRun
{
    public static Task RunAsync(Lab lab)
    {
        var config = ManualConfig.CreateEmpty()
            .AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(4).WithIterationCount(9))
            .AddLogger(NullLogger.Instance)
            .AddColumnProvider(DefaultColumnProviders.Instance)
            .WithArtifactsPath(lab.Folder["kernels"]);
        foreach (var group in BenchmarkRunner.Run<AddKernels>(config).Reports.GroupBy(
            report => report.BenchmarkCase.Parameters[nameof(AddKernels.Identifiers)]))
        {
            var reports = group.ToDictionary(report => report.BenchmarkCase.Descriptor.WorkloadMethod.Name);
            void Compare(string work, string ours, string theirs, string against)
            {
                double fast = reports[ours].ResultStatistics!.Median, slow = reports[theirs].ResultStatistics!.Median;
                Report.Ratio($"{work}, {group.Key}", $"{fast:0.0} ns", $"{against} {slow:0.0} ns", slow / fast);
            }

            Compare("Batch add", nameof(AddKernels.Batch), nameof(AddKernels.Scalar), "scalar add");
            Compare("Edge `Add(string)`", nameof(AddKernels.EdgeAdd), nameof(AddKernels.GrowingSet), "`HashSet`");
            Compare("Edge `Add(string)`", nameof(AddKernels.EdgeAdd), nameof(AddKernels.PresizedSet), "presized `HashSet`");
            Compare(
                "Edge `Add(string)` on two threads",
                nameof(AddKernels.EdgeAddOnTwoThreads),
                nameof(AddKernels.EdgeAdd),
                "one thread");
            Compare(
                "The same into two counters",
                nameof(AddKernels.EdgeAddOnTwoThreadsApart),
                nameof(AddKernels.EdgeAdd),
                "one thread");
            var edge = reports[nameof(AddKernels.EdgeAdd)];
            Report.Value(
                $"Allocated by an edge `Add`, {group.Key}",
                edge.GcStats.GetBytesAllocatedPerOperation(edge.BenchmarkCase)!.Value,
                "bytes");
        }

        return Task.CompletedTask;
    }
}
