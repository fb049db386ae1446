using System.Net;

namespace Cipc.Core.Tests;

public class BitmapBuilderTests
{
    [Fact]
    public void Empty_identifiers_are_skipped_and_tallied()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        builder.Add("");
        builder.Add((string?)null);
        builder.Add((byte[]?)null);
        builder.Add((IPAddress?)null);
        builder.Add(default(Identifier));
        builder.AddRange([null, "user-0", ""]);
        builder.AddRange("user-1"u8, [0..0, 0..6, 6..6]);
        builder.AddRange([]);

        Assert.Equal(9, builder.Skipped);
        Assert.Equal(TestUsers.Bitmap(0, 2), builder.ToBitmap());
    }

    [Fact]
    public void One_bad_identifier_refuses_its_whole_batch()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        string[] good = TestUsers.Names(0, 100);
        var (buffer, ranges) = Batches.Join([.. Batches.Utf8(good), [], new byte[Identifier.MaxBytes + 1]]);

        Expect.Refusal(ErrorCodes.InvalidIdentifier, "well-formed", () => builder.AddRange([.. good, "", "\ud800"]));
        Expect.Refusal(ErrorCodes.InvalidIdentifier, "limit", () => builder.AddRange(buffer, ranges));
        Assert.Throws<ArgumentOutOfRangeException>(() => builder.AddRange("user-1"u8, [0..6, 0..7]));

        Assert.Equal(0, builder.Skipped);
        Assert.Equal(TestUsers.Bitmap(0, 0), builder.ToBitmap());
    }

    [Fact]
    public void A_bitmap_does_not_change_when_its_builder_goes_on()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        builder.Add("user-0");
        var first = builder.ToBitmap();
        builder.Add("user-1");

        Assert.Equal(TestUsers.Bitmap(0, 1), first);
        Assert.Equal(TestUsers.Bitmap(0, 2), builder.ToBitmap());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10_000)]
    public void Adding_allocates_nothing_but_for_growing_the_list_of_cells(int usersBefore)
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        builder.AddRange(TestUsers.Names(1000, usersBefore));
        string[] names = [.. TestUsers.Names(0, 1000), "Zo\u00eb", new string('x', 5000)];
        var (buffer, ranges) = Batches.Join(Batches.Utf8(names));
        IPAddress[] addresses = [IPAddress.Loopback, IPAddress.IPv6Loopback, IPAddress.Loopback.MapToIPv6()];
        var guid = Guid.NewGuid();

        void AddEveryKind()
        {
            foreach (string name in names)
            {
                builder.Add(name);
            }

            foreach (var address in addresses)
            {
                builder.Add(address);
            }

            builder.Add(-42L);
            builder.Add(guid);
            builder.Add(buffer);
            builder.AddRange(names);
            builder.AddRange(buffer, ranges);
        }

        // The first call fills the pools, and a collection may empty them at any time, so the best of a few counts.
        Assert.Equal(0, Enumerable.Range(0, 5).Min(_ => Expect.AllocatedBytes(AddEveryKind)));
    }

    [Fact]
    public async Task Normalizing_allocates_nothing_once_the_runtime_has_optimized_its_own_normalizer()
    {
        var builder = new BitmapBuilder(TestUsers.Key);
        string[] names = [.. Enumerable.Range(0, 100).Select(i => $"Zoe\u0308 \u7528\u6237 {i}")];
        await Eventually.TrueAsync(
            () => Expect.AllocatedBytes(() => builder.AddRange(names)) == 0, "normalizing allocated nothing");
    }

    [Fact]
    public void Threads_that_share_planes_lose_no_bit()
    {
        var planes = new BitPlanes(default);
        ulong[] hashes = Batches.HashTexts(TestUsers.Names(0, 100_000), HashPath.Fastest);
        Parallel.For(0, 8, thread =>
        {
            for (int i = thread; i < hashes.Length; i += 8)
            {
                planes.SetShared(hashes[i]);
            }
        });

        Assert.Equal(TestUsers.Bitmap(0, 100_000), CipcBitmap.From(TestUsers.Key.Id, planes));
    }
}
