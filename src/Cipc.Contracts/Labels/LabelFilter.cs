namespace Cipc;

internal enum FilterOperator
{
    Equal,
    NotEqual,
    StartsWith,
}

/// <summary>One condition on a label or a record's field: <c>NAME=VALUE</c>, <c>NAME!=VALUE</c> or <c>NAME^=PREFIX</c>.</summary>
internal readonly record struct LabelFilter(string Name, FilterOperator Operator, string Value)
{
    /// <summary>The operator as it is written.</summary>
    public string Symbol => Operator switch
    {
        FilterOperator.NotEqual => "!=",
        FilterOperator.StartsWith => "^=",
        _ => "=",
    };

    /// <summary>Splits a filter at its first operator. The name is left as written, as a file's fields have any names.</summary>
    /// <exception cref="CipcException">There is no operator or no name.</exception>
    public static LabelFilter Parse(string? text)
    {
        int equals = text?.IndexOf('=', StringComparison.Ordinal) ?? -1;
        var comparison = equals < 1 ? FilterOperator.Equal : OperatorBefore(text![equals - 1]);
        int nameLength = comparison == FilterOperator.Equal ? equals : equals - 1;
        if (nameLength < 1)
        {
            throw Refusal.Invalid("A filter is not valid. Write it as NAME=VALUE, NAME!=VALUE or NAME^=PREFIX.");
        }

        string value = text![(equals + 1)..];
        return new LabelFilter(text[..nameLength], comparison, LabelValue.Normalize(value) ?? value);
    }

    /// <summary>Reads a filter on a counter's label.</summary>
    /// <exception cref="CipcException">It is no filter, or names or compares with what no label can be.</exception>
    public static LabelFilter ParseForLabel(string? text)
    {
        var filter = Parse(text);
        string name = LabelName.Parse(filter.Name);
        if (LabelValue.Normalize(filter.Value) is null)
        {
            throw Refusal.Invalid(
                $"The filter on '{name}' has a value that no label can have. " +
                $"Use text of up to {LabelValue.MaxBytes} bytes, without control characters.");
        }

        return filter with { Name = name };
    }

    public bool Matches(ReadOnlySpan<char> value) => Operator switch
    {
        FilterOperator.NotEqual => !value.SequenceEqual(Value),
        FilterOperator.StartsWith => value.StartsWith(Value),
        _ => value.SequenceEqual(Value),
    };

    /// <summary>What <see cref="Parse"/> reads.</summary>
    public string ToText() => Name + Symbol + Value;

    /// <summary>Leaves out the value, so that it reaches no log by accident.</summary>
    public override string ToString() => Name + Symbol;

    private static FilterOperator OperatorBefore(char character) => character switch
    {
        '!' => FilterOperator.NotEqual,
        '^' => FilterOperator.StartsWith,
        _ => FilterOperator.Equal,
    };
}
