using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>The flags that choose a bitmap's shape.</summary>
internal sealed class ShapeFlags(CipcCommand command)
{
    private readonly Option<string?> _bitmaps = command.Text(
        "--bitmaps", "M", "The number of bitmaps, a power of two up to 65536. [8192]");
    private readonly Option<string?> _bits = command.Text("--bits", "L", "The bits in each, up to 48. [32]");
    private readonly Option<string?> _paper = command.Text(
        "--paper", "EXPECTED_USERS", "The paper's single bitmap, sized for this many users.");

    /// <summary>From flags alone, unless a server's settings are given.</summary>
    public BitmapShape Read(CommandContext call, Settings? settings = null)
    {
        long? Number(Option<string?> option, long max) =>
            (settings is null ? call[option] : settings[option]) is { } text
                ? CommandContext.ParseNumber(text, option.Name, max)
                : null;

        int? bitmaps = (int?)Number(_bitmaps, int.MaxValue), bits = (int?)Number(_bits, int.MaxValue);
        return UsageException.Check(() => Number(_paper, long.MaxValue) is not { } users
            ? new BitmapShape(bitmaps ?? BitmapShape.Default.Bitmaps, bits ?? BitmapShape.Default.Bits)
            : (bitmaps ?? bits) is null ? BitmapShape.Paper(users)
            : throw new UsageException("--paper chooses the shape. Leave out --bitmaps and --bits."));
    }
}
