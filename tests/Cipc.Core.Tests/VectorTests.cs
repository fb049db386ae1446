using System.Globalization;
using System.Security.Cryptography;
using System.Text.Json;

namespace Cipc.Core.Tests;

/// <summary>vectors.json comes from an independent implementation, and pins the hash, the format and the estimators.</summary>
public class VectorTests
{
    private static readonly Vectors Expected = JsonSerializer.Deserialize<Vectors>(
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "vectors.json")), JsonSerializerOptions.Web)!;

    [Fact]
    public void The_key_has_its_id() => Assert.Equal(Expected.KeyId, CipcKey.Parse(Expected.Key).Id.ToString());

    [Fact]
    public void Each_identifier_has_its_hash_row_and_level()
    {
        Assert.NotEmpty(Expected.Hashes);
        foreach (var vector in Expected.Hashes)
        {
            Assert.True(((Identifier)vector.Id).TryHash(TestUsers.Key, out ulong hash));
            Assert.Equal(vector.Value, hash);

            var builder = new BitmapBuilder(TestUsers.Key);
            builder.Add(vector.Id);
            var planes = builder.ToBitmap().ToPlanes();
            Assert.True(planes.Get(vector.Level, vector.Row));
            Assert.Equal(1, planes.LevelCounts().Sum());
        }
    }

    [Fact]
    public void Every_path_gives_the_hashes_for_text_and_for_bytes()
    {
        string[] texts = [.. Expected.Hashes.Select(vector => vector.Id)];
        ulong[] hashes = [.. Expected.Hashes.Select(vector => vector.Value).Order()];
        Assert.All(Enum.GetValues<HashPath>(), path =>
        {
            Assert.Equal(hashes, Batches.HashTexts(texts, path));
            Assert.Equal(hashes, Batches.HashBytes(Batches.Utf8(texts), path));
        });
    }

    [Fact]
    public void Adding_one_by_one_gives_each_sketch() => Assert.All(Expected.Sketches, sketch =>
    {
        var builder = new BitmapBuilder(TestUsers.Key, sketch.Shape);
        Array.ForEach(TestUsers.Names(0, sketch.Users), builder.Add);
        AssertIs(sketch, builder.ToBitmap());
    });

    [Fact]
    public void Every_path_gives_each_sketch_for_text_and_for_bytes() => Assert.All(Expected.Sketches, sketch =>
    {
        string[] names = TestUsers.Names(0, sketch.Users);
        foreach (var path in Enum.GetValues<HashPath>())
        {
            foreach (ulong[] hashes in new[] { Batches.HashTexts(names, path), Batches.HashBytes(Batches.Utf8(names), path) })
            {
                var planes = new BitPlanes(sketch.Shape);
                planes.Set(hashes);
                AssertIs(sketch, CipcBitmap.From(TestUsers.Key.Id, planes));
            }
        }
    });

    [Fact]
    public void Each_sketch_has_its_estimate() => Assert.All(Expected.Sketches, sketch =>
    {
        var bitmap = TestUsers.Bitmap(0, sketch.Users, sketch.Shape);
        int[] counts = bitmap.ToPlanes().LevelCounts();
        if (sketch.K is { } k)
        {
            Assert.Equal(k, counts.TakeWhile(count => count == 1).Count());
            Assert.Equal(k == sketch.Bits ? null : PaperEstimators.Cipc(k, sketch.Bits), bitmap.Count().Estimate);
            return;
        }

        // The vectors are rounded to three decimals.
        double users = MaximumLikelihood.Estimate(sketch.Shape, counts);
        Assert.Equal(sketch.Estimate, users, Math.Max(1e-4 * sketch.Estimate, 0.0005));
        Assert.Equal((long)Math.Round(sketch.Estimate), bitmap.Count().Estimate);
        if (sketch.Users > 1)
        {
            Assert.Equal(
                sketch.StandardError,
                MaximumLikelihood.StandardError(sketch.Shape, users),
                Math.Max(1e-4 * sketch.StandardError, 0.0005));
        }
        else
        {
            Assert.Equal(new UserCount(sketch.Users, sketch.Users, sketch.Users), bitmap.Count());
        }
    });

    [Fact]
    public void The_papers_estimators_give_their_values() => Assert.All(Expected.PaperEstimates, vector =>
    {
        var planes = new BitPlanes(new BitmapShape(1, vector.Bits));
        planes.Words[..vector.K].Fill(1);

        // A bit above the lowest zero changes nothing, and keeps k = 0 from being the empty bitmap.
        planes.Words[(vector.K + 1)..].Fill(1);
        var bitmap = CipcBitmap.From(default, planes);
        Assert.Equal(vector.Pc, bitmap.Count(Estimator.Pc).Estimate);
        Assert.Equal(vector.Cipc, bitmap.Count(Estimator.Cipc).Estimate);
    });

    private static void AssertIs(Sketch sketch, CipcBitmap bitmap)
    {
        byte[] plain = bitmap.ToBytes(BitmapEncoding.Plain);
        Assert.Equal(sketch.PlainSha256, Convert.ToHexStringLower(SHA256.HashData(plain)));
        if (sketch.PlainHex is not null)
        {
            Assert.Equal(bitmap, CipcBitmap.Parse(Convert.FromHexString(sketch.PlainHex)));
        }
    }

    private sealed record Vectors(string Key, string KeyId, Hashed[] Hashes, Sketch[] Sketches, PaperEstimate[] PaperEstimates);

    private sealed record Hashed(string Id, string Hash, int Row, int Level)
    {
        public ulong Value => ulong.Parse(Hash, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }

    private sealed record Sketch(
        int Bitmaps, int Bits, int Users, string PlainSha256, string? PlainHex, int? K, double Estimate, double StandardError)
    {
        public BitmapShape Shape => new(Bitmaps, Bits);
    }

    private sealed record PaperEstimate(int K, int Bits, long Pc, long Cipc);
}
