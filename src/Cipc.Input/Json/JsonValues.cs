namespace Cipc.Input;

/// <summary>
/// Streams the elements of a JSON array, or a sequence of objects however they are laid out in lines. It only finds where each
/// ends, and leaves the parsing to System.Text.Json. So one bad element, or a NaN, does not hide the elements after it.
/// </summary>
internal sealed class JsonValues(Stream source, InputFile file) : RecordTexts
{
    /// <summary>The key under which a plain element, as in <c>["ann", "bo"]</c>, is handed on.</summary>
    public const string PlainKey = "value";

    private const int End = -1;

    private static readonly RecordFault Unclosed = new("the JSON ends before this is closed", "Copy or export the file again");

    private static readonly RecordFault NotInOneArray = new("this is neither an object nor an element of the file's one array");

    private static readonly RecordFault TooLong = RecordFault.RecordTooLong with
    {
        Remedy = _ => "If it holds an array of records, extract that first, as with: jq -c '.data[]'",
    };

    private readonly byte[] _block = new byte[64 * 1024];
    private readonly ByteBuffer _value = new();
    private int _position;
    private int _length;
    private long _line = 1;
    private int _arrays;
    private bool _isInArray;

    public bool HasSeenObject { get; private set; }

    /// <summary>Whether a file starts as an array, or as an object that goes on past its line.</summary>
    public static bool StartsDocument(ReadOnlySpan<byte> head, TextSample sample)
    {
        if (Padding.Trim(head) is [(byte)'[', .. var items])
        {
            // A log may start with a bracket too, as in [01/Mar/2026 or [1234].
            var first = Padding.Trim(items);
            int digits = AsciiText.CountDigits(first);
            bool startsWithNumber = digits > 0 && first[digits..].StartsWith((byte)',');
            bool startsWithMark = first is [(byte)'{' or (byte)'"' or (byte)'[' or (byte)']', ..];
            return startsWithNumber || startsWithMark || items is [(byte)'\r' or (byte)'\n', ..];
        }

        return sample.Lines is [[(byte)'{'] or [(byte)'{', .., (byte)',' or (byte)'{'], [(byte)'"', ..], ..];
    }

    /// <summary>Reads the first values of a source that may end in the middle of one.</summary>
    public List<byte[]> ReadSample()
    {
        List<byte[]> values = [];
        try
        {
            while (values.Count < InputLimits.SampleLines && MoveNext())
            {
                values.Add([.. Text]);
            }
        }
        catch (CipcException)
        {
            // If the file itself is at fault, that is reported when it is read.
        }

        return values;
    }

    public override bool MoveNext()
    {
        int first = SkipToValue();
        Line = _line;
        if (first == End)
        {
            if (_isInArray)
            {
                throw file.Fatal(Line, Unclosed with { Cause = "the JSON array is not closed" });
            }

            return false;
        }

        bool isPlain = first is not ('{' or '[');
        HasSeenObject |= !isPlain;
        _value.Set(isPlain ? "{\"value\":"u8 : []);
        if (first is '{' or '[' or '"')
        {
            ReadEnclosed();
        }
        else
        {
            ReadBare();
        }

        _value.Append(isPlain ? "}"u8 : []);
        Text = _value.Segment;

        // With an array on each line, the elements are a record's fields, and not users.
        Fault = isPlain && (!_isInArray || _arrays > 1) ? NotInOneArray : null;
        return true;
    }

    private int SkipToValue()
    {
        while (true)
        {
            int next = Peek();
            if (next == '[' && !_isInArray)
            {
                _isInArray = true;
                _arrays++;
            }
            else if (next == ']' && _isInArray)
            {
                _isInArray = false;
            }
            else if (next is End or (> ' ' and not ','))
            {
                return next;
            }

            Advance();
        }
    }

    // An object, an array or a string.
    private void ReadEnclosed()
    {
        int depth = 0;
        bool isInString = false;
        do
        {
            byte next = Take();
            if (next == '"')
            {
                isInString = !isInString;
            }
            else if (isInString && next == '\\')
            {
                Take();
            }
            else if (!isInString)
            {
                depth += next switch { (byte)'{' or (byte)'[' => 1, (byte)'}' or (byte)']' => -1, _ => 0 };
            }
        }
        while (isInString || depth > 0);
    }

    private void ReadBare()
    {
        do
        {
            Take();
        }
        while (Peek() is > ' ' and not (',' or ']'));
    }

    private byte Take()
    {
        int next = Peek();
        if (next == End || _value.Length >= InputLimits.RecordBytes)
        {
            throw file.Fatal(Line, next == End ? Unclosed : TooLong);
        }

        _value.Append((byte)next);
        Advance();
        return (byte)next;
    }

    private int Peek()
    {
        if (_position == _length)
        {
            _position = 0;
            _length = source.Read(_block);
        }

        return _length == 0 ? End : _block[_position];
    }

    private void Advance()
    {
        _line += _block[_position] == '\n' ? 1 : 0;
        _position++;
    }
}
