namespace Cipc.Fault.Tests.Suite.Faults;

internal static class EdgeFaults
{
    public static async Task KillAsync(FaultTools tools)
    {
        // First in the middle of a send.
        var region = tools.AnyOf(tools.Deployment.Regions);
        await tools.AimAsync(region.Home);
        await region.KillAndRestartEdgeAsync();

        // Then with an acknowledged bit that is nowhere but in its spool.
        region.SetLinks(LinkState.Resetting);
        var unsent = await region.Feeder.NextReceiptAsync();
        await region.KillAndRestartEdgeAsync();
        Assert.False(await region.Home.Cluster.HoldsAsync(unsent));
        region.SetLinks(LinkState.Open);
    }

    /// <summary>The edge is cut off throughout, so that only its spool can keep what it acknowledges.</summary>
    public static async Task FillDiskAsync(FaultTools tools)
    {
        var region = tools.Deployment.RegionOnSmallDisk;
        var disk = tools.Deployment.SmallDisk!;
        Task FillUntilRefusedAsync()
        {
            int refusals = region.Feeder.Refusals;
            bool FillAndCheck()
            {
                disk.Fill();
                return region.Feeder.Refusals > refusals + 1;
            }

            return tools.Main.UntilAsync(FillAndCheck, $"{region.Name} refused a request twice");
        }

        region.SetLinks(LinkState.Resetting);
        region.Feeder.MayBeRefused = true;

        // It must recover by itself, and what it writes after the failed write must be found again.
        await FillUntilRefusedAsync();
        disk.Free();
        var unsent = await region.Feeder.NextReceiptAsync();

        await FillUntilRefusedAsync();
        await region.KillEdgeAsync();
        disk.Free();
        region.Edge.Start();
        await region.Feeder.NextReceiptAsync();
        region.Feeder.MayBeRefused = false;
        Assert.False(await region.Home.Cluster.HoldsAsync(unsent));
        region.SetLinks(LinkState.Open);
    }

    public static async Task CutOffAsync(FaultTools tools)
    {
        var region = tools.AnyOf(tools.Deployment.Regions);
        var link = region.Home;
        int blocked = link.BlockedRequests;
        link.State = tools.AnyOf(LinkState.Resetting, LinkState.Silent);
        var unsent = await region.Feeder.NextReceiptAsync();
        await tools.Main.UntilAsync(() => link.BlockedRequests > blocked, $"{region.Name} tried to send");
        await tools.LingerAsync();
        Assert.False(await link.Cluster.HoldsAsync(unsent));
        link.State = LinkState.Open;
    }

    public static async Task LoseRepliesAsync(FaultTools tools)
    {
        var region = tools.AnyOf(tools.Deployment.Regions);
        var link = tools.AnyOf(region.Links);
        int lost = link.LostReplies;
        link.State = LinkState.LosingReplies;

        // No later bit need arrive meanwhile: the edge repeats its oldest bitmaps, in ever smaller requests.
        await tools.Main.UntilAsync(() => link.LostReplies > lost + 1, $"{region.Name} sent stored bitmaps again");
        await tools.LingerAsync();
        link.State = LinkState.Open;
    }

    /// <summary>No edge reaches its mirror, so each cluster has only its own side's users. An edge on each side dies.</summary>
    public static async Task PartitionAsync(FaultTools tools)
    {
        var regions = tools.Deployment.Regions;
        async Task RequireEachSideAnswersAloneAsync()
        {
            foreach (var (region, receipt) in regions.Zip(await tools.Deployment.NextReceiptsAsync()))
            {
                (await region.Edge.FlushAsync()).RequireSuccess();
                Assert.True(await region.Home.Cluster.HoldsAsync(receipt));
                Assert.False(await region.Mirror.Cluster.HoldsAsync(receipt));
            }
        }

        await tools.AimAsync([.. regions.Select(region => region.Mirror)]);
        foreach (var region in regions)
        {
            region.Mirror.State = tools.AnyOf(LinkState.Resetting, LinkState.Silent);
        }

        await RequireEachSideAnswersAloneAsync();
        var victims = regions.GroupBy(region => region.Home.Cluster).Select(side => tools.AnyOf<Region>([.. side]));
        await Task.WhenAll(victims.Select(region => region.KillAndRestartEdgeAsync()));
        await RequireEachSideAnswersAloneAsync();
        foreach (var region in regions)
        {
            region.Mirror.State = LinkState.Open;
        }
    }
}
