using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using Cipc.Bench;
using Cipc.Bench.Kernels;
using Cipc.Bench.Peers;
using Cipc.Bench.Workloads;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
if (args is [RespServer.GarnetVerb, var port])
{
    RespServer.HostGarnet(port);
}

(string Name, Func<Lab, Task> Run)[] parts =
[
    ("kernels", KernelRun.RunAsync),
    ("ingest", Ingest.RunAsync),
    ("sketch", SketchFile.RunAsync),
    ("merges", DurableMerges.RunAsync),
    ("count", YearCount.RunAsync),
    ("memory", SiloMemory.RunAsync),
    ("scaling", Scaling.RunAsync),
    ("failover", Failover.RunAsync),
];
if (args is not [var program, .. var wanted] || wanted.Except(parts.Select(part => part.Name)).Any())
{
    Console.Error.WriteLine($"Usage: bench/run [{string.Join('|', parts.Select(part => part.Name))}]...");
    return 2;
}

string vectors = Avx512F.IsSupported ? "AVX-512" : Avx2.IsSupported ? "AVX2" : "no AVX2";
Console.WriteLine(
    $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}, {Environment.ProcessorCount} cores, " +
    $"{vectors}\n");
Report.Start();
await using var lab = new Lab(program);

// Ctrl+C reaches every server but PostgreSQL, which runs detached.
using var interrupted = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => lab.DisposeAsync().AsTask().Wait());
foreach (var part in parts.Where(part => wanted is [] || wanted.Contains(part.Name)))
{
    await part.Run(lab);
}

return 0;
