namespace Cipc.Input;

/// <summary>Reads one identifier a line.</summary>
internal static class PlainLinesReader
{
    public static void Read(InputFile file, InputSettings settings, RecordSink sink)
    {
        var kind = settings.Kind ?? IdentifierKind.Text;
        var reader = new LineReader(file.Text);
        while (reader.ReadBatch())
        {
            if (reader.IsPlain && kind == IdentifierKind.Text)
            {
                sink.AddPlain(reader.Buffer, reader.Lines);
                continue;
            }

            long number = reader.FirstNumber;
            foreach (var range in reader.Lines)
            {
                var line = reader.Buffer[range];
                if (line.Length > InputLimits.RecordBytes)
                {
                    sink.Reject(number++, RecordFault.RecordTooLong);
                }
                else
                {
                    sink.Add(number++, line, kind);
                }
            }
        }
    }
}
