using CsCheck;
using HashDepot;

namespace Cipc.Core.Tests;

public class SipHashTests
{
    private static readonly byte[] KeyBytes = Convert.FromHexString(TestUsers.KeyHex);

    [Fact]
    public void Every_length_matches_an_independent_SipHash_under_any_key()
    {
        var random = new Random(1);
        for (int length = 0; length <= 520; length++)
        {
            var key = CipcKey.FromSeeded(random);
            byte[] message = AnyBytes(random, length);
            Assert.Equal(SipHash24.Hash64(message, Convert.FromHexString(key.Reveal())), SipHash.Hash(key, message));
        }
    }

    [Fact]
    public void Batches_of_one_length_match_on_every_path()
    {
        var random = new Random(2);
        for (int length = 1; length <= 130; length++)
        {
            AssertBytesMatch([.. Enumerable.Range(0, 37).Select(_ => AnyBytes(random, length))]);
            AssertTextsMatch([.. Enumerable.Range(0, 37).Select(_ => AnyAscii(random, length))]);
        }
    }

    [Fact]
    public void Batches_of_any_size_and_mix_of_lengths_match_on_every_path()
    {
        var batches = Gen.Int[1, 140].SelectMany(longest => Gen.Byte.Array[0, longest].Array[0, 200]);
        Property.Check(batches, 200, messages =>
        {
            AssertBytesMatch(messages);
            AssertTextsMatch([.. messages.Select(Ascii)]);
        });
    }

    [Theory]
    [InlineData('\u0080')]
    [InlineData('\u00e9')]
    [InlineData('\u0141')]
    [InlineData('\u0308')]
    [InlineData('\u7528')]
    [InlineData('\uff41')]
    public void A_character_beyond_ASCII_is_noticed_at_every_position(char stranger)
    {
        for (int length = 1; length <= 40; length++)
        {
            string plain = new('a', length);
            AssertTextsMatch(
                [plain, .. Enumerable.Range(0, length).Select(i => plain.Remove(i, 1).Insert(i, $"{stranger}")), plain]);
        }
    }

    private static void AssertBytesMatch(byte[][] messages)
    {
        ulong[] expected = Reference(messages);
        Assert.All(Enum.GetValues<HashPath>(), path => Assert.Equal(expected, Batches.HashBytes(messages, path)));
    }

    private static void AssertTextsMatch(string[] texts)
    {
        ulong[] expected = Reference(Batches.Utf8(texts));
        Assert.All(Enum.GetValues<HashPath>(), path => Assert.Equal(expected, Batches.HashTexts(texts, path)));
    }

    private static ulong[] Reference(IEnumerable<byte[]> messages) =>
        [.. messages.Where(message => message.Length > 0).Select(message => SipHash24.Hash64(message, KeyBytes)).Order()];

    private static byte[] AnyBytes(Random random, int length)
    {
        var bytes = new byte[length];
        random.NextBytes(bytes);
        return bytes;
    }

    private static string AnyAscii(Random random, int length) => Ascii(AnyBytes(random, length));

    private static string Ascii(byte[] bytes) => new([.. bytes.Select(value => (char)(value & 0x7f))]);
}
