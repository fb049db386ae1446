// These tests mostly wait for timeouts in other processes, so more of them run at once than there are cores.
[assembly: CollectionBehavior(MaxParallelThreads = 4)]

namespace Cipc.Fault.Tests;

/// <summary>Tests whose outcome depends on the clock. They run by themselves, after the others.</summary>
[CollectionDefinition(nameof(Undisturbed), DisableParallelization = true)]
public sealed class Undisturbed;
