using System.Runtime.CompilerServices;

namespace Cipc;

/// <summary>
/// Decodes the Rice codes of a crowded level a byte at a time. They are only three or four bits long, and are over 80% of the
/// codes in a large bitmap. Each input bit says what the next rows are, given how many low bits are still due, so a table
/// by that state and the next byte gives all the rows that the byte stands for.
/// </summary>
internal sealed class ShortRiceDecoder
{
    /// <summary>With more low bits, a byte could stand for more rows than one write takes.</summary>
    public const int MaxLowBits = 2;

    // A code has a one and at least one low bit.
    private const int MostCodesInByte = 4;

    private static readonly ShortRiceDecoder[] ByLowBits = [new(lowBits: 1), new(lowBits: 2)];

    // Both are indexed by state + input. A state is 256 times the number of low bits still due.
    private readonly Step[] _afterBit;
    private readonly Step[] _afterByte;
    private readonly int _mostRowsInByte;

    private ShortRiceDecoder(int lowBits)
    {
        _mostRowsInByte = 8 << lowBits;
        _afterBit = new Step[(lowBits + 1) * 256];
        _afterByte = new Step[(lowBits + 1) * 256];
        for (int i = 0; i < _afterByte.Length; i++)
        {
            _afterBit[i] = Decode(lowBits, due: i / 256, input: i % 256, inputBits: 1);
            _afterByte[i] = Decode(lowBits, due: i / 256, input: i % 256, inputBits: 8);
        }
    }

    public static ShortRiceDecoder For(int lowBits) => ByLowBits[lowBits - 1];

    /// <summary>Space for the rows, for the step that overruns them in a corrupt body, and for the writer's slack.</summary>
    public static int MarkBytes(int rows) => (rows / 8) + (2 * BitWriter.SlackBytes);

    /// <summary>Sets a bit for each coded row in the marks, which start as zeros. Fails on a row past the last.</summary>
    public bool TryRead(ref BitReader reader, int codes, int rows, scoped Span<byte> marks)
    {
        var writer = new BitWriter(marks);
        int state = 0;
        while (codes > 0 && writer.BitsWritten <= rows)
        {
            // The first and last bytes are shared with what comes before and after, and go bit by bit.
            if (reader.IsAtByteStart && codes > MostCodesInByte && !reader.BytesLeft.IsEmpty)
            {
                // So many bytes cannot run past the last code, nor past the last row by more than a step.
                int byCodes = (codes - 1) / MostCodesInByte;
                int byRows = ((rows - writer.BitsWritten) / _mostRowsInByte) + 1;
                int bytes = Math.Min(Math.Min(byCodes, byRows), reader.BytesLeft.Length);
                codes -= ReadBytes(reader.BytesLeft[..bytes], ref writer, ref state);
                reader.Skip(8 * bytes);
            }
            else
            {
                var step = _afterBit[state + (int)reader.Read(1)];
                writer.Write(step.Marks, step.Rows);
                codes -= step.Codes;
                state = step.NextState;
            }
        }

        return writer.BitsWritten <= rows;
    }

    /// <summary>Returns the number of codes that ended. It works on local copies, which stay in registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private int ReadBytes(ReadOnlySpan<byte> input, ref BitWriter output, ref int lastState)
    {
        var afterByte = _afterByte;
        var writer = output;
        int state = lastState;
        int codes = 0;
        foreach (byte next in input)
        {
            ref readonly var step = ref afterByte[state + next];
            state = step.NextState;
            codes += step.Codes;
            writer.Write(step.Marks, step.Rows);
        }

        output = writer;
        lastState = state;
        return codes;
    }

    private static Step Decode(int lowBits, int due, int input, int inputBits)
    {
        uint marks = 0;
        int rows = 0;
        int codes = 0;
        for (int i = 0; i < inputBits; i++)
        {
            int bit = (input >> i) & 1;
            if (due == 0 && bit == 0)
            {
                rows += 1 << lowBits;
            }
            else if (due == 0)
            {
                due = lowBits;
            }
            else
            {
                rows += bit << (lowBits - due);
                due--;
                if (due == 0)
                {
                    marks |= 1u << rows;
                    rows++;
                    codes++;
                }
            }
        }

        return new Step(marks, (byte)rows, (byte)codes, (ushort)(due * 256));
    }

    /// <summary>The rows that some input stands for, with a mark on each that ends a code.</summary>
    private readonly record struct Step(uint Marks, byte Rows, byte Codes, ushort NextState);
}
