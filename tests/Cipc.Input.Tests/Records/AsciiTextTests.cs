namespace Cipc.Input.Tests;

public sealed class AsciiTextTests
{
    [Fact]
    public void The_first_mark_is_found_at_any_place_in_a_text_of_any_length()
    {
        for (int length = 0; length <= 70; length++)
        {
            byte[] plain = [.. Enumerable.Repeat((byte)'x', length)];
            Assert.Equal(-1, AsciiText.IndexOfNearby(plain, (byte)'a', (byte)'b', (byte)'c'));
            for (int place = 0; place < length; place++)
            {
                byte[] text = [.. plain];
                text[^1] = (byte)'a';
                text[place] = "abc"u8[place % 3];
                Assert.Equal(place, AsciiText.IndexOfNearby(text, (byte)'a', (byte)'b', (byte)'c'));
            }
        }
    }
}
