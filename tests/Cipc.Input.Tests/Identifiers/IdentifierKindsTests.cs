using System.Net;
using System.Text;
using CsCheck;

namespace Cipc.Input.Tests;

public sealed class IdentifierKindsTests
{
    private const string Uuid = "0f8fad5b-d9cb-469f-a165-70867728950e";

    [Theory]
    [InlineData("ip", "192.0.2.1:80", "192.0.2.1")]
    [InlineData("ip", "::FFFF:c000:201", "192.0.2.1")]
    [InlineData("ip", "fe80::1%eth0", "fe80::1")]
    [InlineData("ip", "2001:db8::1:80", "2001:db8::1:80")]
    [InlineData("uuid", "URN:UUID:" + Uuid, Uuid)]
    [InlineData("email", "Ann.Lee+x@Example.COM", "ann.lee+x@example.com")]
    [InlineData("email", "Lee, Ann <ann@example.com>", "ann@example.com")]
    [InlineData("email", "MAILTO:ann@example.com", "ann@example.com")]
    [InlineData("email", "ZOE\u0308@example.com", "zoë@example.com")]
    [InlineData("text", "Ann@Example.com", "Ann@Example.com")]
    public void Another_spelling_is_the_same_user(string kind, string spelling, string canonical) =>
        Assert.Equal(InputRun.Users(canonical), new InputRun($"--format lines --kind {kind}").Bitmap(spelling));

    [Theory]
    [InlineData("ip", "42")]
    [InlineData("ip", "1.2.3")]
    [InlineData("ip", "1.2.3.4.")]
    [InlineData("ip", "010.0.0.1")]
    [InlineData("ip", "0x7f.0.0.1")]
    [InlineData("ip", "1.2.3.256")]
    [InlineData("ip", "::ffff:010.0.0.1")]
    [InlineData("ip", "10:30")]
    [InlineData("ip", "192.0.2.0/24")]
    [InlineData("uuid", "0x8fad5b-d9cb-469f-a165-70867728950e")]
    [InlineData("uuid", "0f8fad5bd-9cb-469f-a165-70867728950e")]
    [InlineData("uuid", "{" + Uuid)]
    [InlineData("email", "ann")]
    [InlineData("email", "ann@")]
    [InlineData("email", "ann@example.com, bo@example.com")]
    [InlineData("email", "<ann@example.com> <bo@example.com>")]
    public void What_is_not_of_the_kind_is_a_bad_record(string kind, string text) =>
        Assert.Contains("line 1: the identifier is not", new InputRun($"--format lines --kind {kind}").Refusal(text));

    [Fact]
    public void Random_addresses_give_the_bits_of_the_typed_values()
    {
        var bytes = Any.Of(4, 16).SelectMany(length => Any.Of<byte>(0, 0, 0, 7, 255).Array[length]);

        Property.Check(Gen.Select(bytes, Gen.Int[0, 3]).Array[100], cases: 10, samples =>
        {
            var typed = new BitmapBuilder(TestUsers.Key);
            List<string> lines = [];
            foreach (var (each, spelling) in samples)
            {
                var address = new IPAddress(each);
                string full = string.Join(':', address.MapToIPv6().GetAddressBytes().Chunk(2).Select(Convert.ToHexString));
                string[] spellings = [$"{address}", full, $"[{full}]", $"{new IPEndPoint(address, 443)}"];
                typed.Add(address);
                lines.Add(spellings[spelling]);
            }

            Assert.Equal(typed.ToBitmap(), new InputRun("--kind ip").Bitmap(string.Join('\n', lines)));
        });
    }

    [Fact]
    public void Random_uuids_give_the_bits_of_the_typed_values() =>
        Property.Check(Gen.Select(Gen.Guid, Any.Of("D", "N", "B", "P"), Gen.Bool).Array[100], cases: 10, samples =>
        {
            var typed = new BitmapBuilder(TestUsers.Key);
            List<string> lines = [];
            foreach (var (guid, format, isUpper) in samples)
            {
                typed.Add(guid);
                lines.Add(isUpper ? guid.ToString(format).ToUpperInvariant() : guid.ToString(format));
            }

            Assert.Equal(typed.ToBitmap(), new InputRun("--kind uuid").Bitmap(string.Join('\n', lines)));
        });

    [Fact]
    public void A_canonical_text_is_its_own_canonical_text()
    {
        var texts = Any.Text(1, 7, "1", "0", "1.2", ".", ":", "::", "F", "[", "]", "%", "@", "É", "<", ">", ",");
        int accepted = 0;

        Property.Check(Gen.Select(Any.Of(IdentifierKind.Ip, IdentifierKind.Email), texts), cases: 20_000, (kind, text) =>
        {
            byte[] bytes = Encoding.UTF8.GetBytes(text);
            if (IdentifierKinds.TryCanonical(kind, bytes, new byte[IdentifierKinds.ScratchBytes], out var once))
            {
                Assert.True(IdentifierKinds.TryCanonical(kind, once, new byte[IdentifierKinds.ScratchBytes], out var twice));
                Assert.Equal(once, twice);
                accepted++;
            }
        });

        Assert.InRange(accepted, 500, 10_000);
    }
}
