using System.Globalization;
using System.Net;
using System.Text;
using CsCheck;

namespace Cipc.Core.Tests;

public class IdentifierTests
{
    [Fact]
    public void A_number_is_one_user_in_every_type()
    {
        ulong expected = Hash("42"u8);
        Assert.All(
            [Hash(42), Hash(42u), Hash(42L), Hash(42UL), Hash("42"), Hash("42".AsSpan()), Hash("42"u8.ToArray())],
            hash => Assert.Equal(expected, hash));
        Assert.NotEqual(expected, Hash("042"));
        Assert.Equal(Hash("0"), Hash(0));
        Assert.Equal(Hash("-9223372036854775808"), Hash(long.MinValue));
        Assert.Equal(Hash("18446744073709551615"), Hash(ulong.MaxValue));
    }

    [Fact]
    public void Any_number_or_guid_is_its_text() => Property.Check(Gen.Select(Gen.Long, Gen.Guid), 500, (number, guid) =>
    {
        Assert.Equal(Hash(number.ToString(CultureInfo.InvariantCulture)), Hash(number));
        Assert.Equal(Hash(guid.ToString()), Hash(guid));
    });

    [Fact]
    public void Any_text_is_one_user_whether_composed_or_not()
    {
        var letters = Gen.OneOf(Gen.Char['!', '\u017f'], Gen.Char['\u0300', '\u03ff'], Gen.Char['\uac00', '\uacff']);
        Property.Check(Gen.String[letters, 1, 40], 500, text =>
        {
            ulong expected = Hash(Encoding.UTF8.GetBytes(text.Normalize()));
            Assert.Equal(expected, Hash(text));
            Assert.Equal(expected, Hash(text.Normalize(NormalizationForm.FormD)));
        });
    }

    [Fact]
    public void The_hosts_minus_sign_does_not_change_a_number()
    {
        var host = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NegativeSign = "\u2212" } };
        try
        {
            Assert.Equal(Hash("-7"), Hash(-7));
        }
        finally
        {
            CultureInfo.CurrentCulture = host;
        }
    }

    [Fact]
    public void A_guid_is_its_lower_case_hyphenated_text() =>
        Assert.Equal(Hash("0f8fad5b-d9cb-469f-a165-70867728950e"), Hash(Guid.Parse("{0F8FAD5B-D9CB-469F-A165-70867728950E}")));

    [Theory]
    [InlineData("198.18.0.1", "198.18.0.1")]
    [InlineData("::ffff:198.18.0.1", "198.18.0.1")]
    [InlineData("::FFFF:c612:1", "198.18.0.1")]
    [InlineData("::ffff:0:1", "0.0.0.1")]
    [InlineData("2001:0DB8:0000:0000:0000:0000:0000:0001", "2001:db8::1")]
    [InlineData("2001:db8::1:1:1:1:1", "2001:db8:0:1:1:1:1:1")]
    [InlineData("2001:0:0:1:0:0:0:1", "2001:0:0:1::1")]
    [InlineData("2001:db8:0:0:1:0:0:1", "2001:db8::1:0:0:1")]
    [InlineData("2001:db8:0:0:0:0:0:0", "2001:db8::")]
    [InlineData("0:0:0:0:0:0:0:0", "::")]
    [InlineData("0:0:0:0:0:0:0:1", "::1")]
    [InlineData("fe80::1%3", "fe80::1")]
    [InlineData("::198.18.0.1", "::c612:1")]
    [InlineData("2001:db8::5efe:198.18.0.1", "2001:db8::5efe:c612:1")]
    [InlineData("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff")]
    public void An_address_is_its_canonical_text(string spelling, string canonical) =>
        Assert.Equal(Hash(canonical), Hash(IPAddress.Parse(spelling)));

    [Fact]
    public void Every_pattern_of_zero_groups_is_shortened_as_dotnet_shortens_it()
    {
        static string WithZeroGroups(int zeros) =>
            string.Join(':', Enumerable.Range(0, 8).Select(i => ((zeros >> i) & 1) == 1 ? "0" : "a0"));
        var addresses = Enumerable.Range(0, 256)
            .Select(zeros => IPAddress.Parse(WithZeroGroups(zeros)))
            .Where(address => !address.ToString().Contains('.', StringComparison.Ordinal));
        Assert.All(addresses, address => Assert.Equal(Hash(address.ToString()), Hash(address)));
    }

    [Theory]
    [InlineData("Zoe\u0308", "Zo\u00eb")]
    [InlineData("\u212b", "\u00c5")]
    [InlineData("\u1112\u1161\u11ab", "\ud55c")]
    [InlineData("q\u0307\u0323", "q\u0323\u0307")]
    [InlineData("\ufb2c", "\u05e9\u05bc\u05c1")]
    [InlineData("\ufb01", "\ufb01")]
    public void Text_is_hashed_as_NFC_in_UTF8(string text, string composed) =>
        Assert.Equal(Hash(Encoding.UTF8.GetBytes(composed)), Hash(text));

    [Fact]
    public void The_noncharacter_that_dotnet_will_not_normalize_is_kept()
    {
        Assert.Equal(Hash([0xef, 0xbf, 0xbe]), Hash("\ufffe"));
        Assert.Equal(
            Hash(Encoding.UTF8.GetBytes("\ufffe\u00eb\ufffe\ufffe\u0308\u00eb\ufffe")),
            Hash("\ufffee\u0308\ufffe\ufffe\u0308e\u0308\ufffe"));
    }

    [Fact]
    public void Case_spaces_and_raw_bytes_are_kept()
    {
        Assert.NotEqual(Hash("alice"), Hash("Alice"));
        Assert.NotEqual(Hash("alice"), Hash("alice "));
        Assert.NotEqual(Hash("Zo\u00eb"), Hash("Zoe\u0308"u8));
        Assert.NotEqual(Hash([0xff]), Hash([0xfe]));
    }

    [Fact]
    public void Half_a_surrogate_pair_is_refused_without_being_repeated() =>
        Assert.All(["secret\ud800", "\udc00secret", "secret\ud800x", "secret\udc00\ud800"], text =>
        {
            var error = Expect.Refusal(ErrorCodes.InvalidIdentifier, "not well-formed", () => Hash(text));
            Assert.DoesNotContain("secret", error.Message, StringComparison.Ordinal);
        });

    [Fact]
    public void The_limit_is_64_KiB_of_UTF8_after_composing()
    {
        Assert.Equal(Hash(Encoding.UTF8.GetBytes(new string('x', 65_536))), Hash(new string('x', 65_536)));
        Assert.Equal(Hash(new string('\u00eb', 32_768)), Hash(string.Concat(Enumerable.Repeat("e\u0308", 32_768))));
        Expect.Refusal(
            ErrorCodes.InvalidIdentifier, "65,537 bytes, and the limit is 65,536", () => Hash(new string('x', 65_537)));
        Expect.Refusal(ErrorCodes.InvalidIdentifier, "65,537 bytes", () => Hash(new byte[65_537]));
        Expect.Refusal(ErrorCodes.InvalidIdentifier, "65,538 bytes", () => Hash(new string('\u00eb', 32_769)));
        Expect.Refusal(ErrorCodes.InvalidIdentifier, "1,000,000 bytes", () => Hash(new string('x', 1_000_000)));
    }

    private static ulong Hash(ReadOnlySpan<byte> bytes) => Hash((Identifier)bytes);

    private static ulong Hash(Identifier identifier)
    {
        Assert.True(identifier.TryHash(TestUsers.Key, out ulong hash));
        return hash;
    }
}
