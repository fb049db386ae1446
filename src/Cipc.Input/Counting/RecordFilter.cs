using System.Text;

namespace Cipc.Input;

/// <summary>Removes the records that fail a condition or come from a bot, and tallies them.</summary>
internal sealed class RecordFilter
{
    private readonly RecordSource _source;
    private readonly (LabelCondition Condition, Field Field, FilterTally Tally)[] _conditions;
    private readonly (Field Field, FilterTally Tally)? _bots;
    private readonly CharBuffer _chars = new();

    public RecordFilter(RecordSource source, FieldChoice choice, RecordTally tally, SettingNames names)
    {
        _source = source;
        FilterTally TallyOf(LabelCondition condition) => tally.Filter($"{names.Where} {condition.Name}");
        _conditions = [.. choice.Conditions.Select(each => (each.Condition, each.Field, TallyOf(each.Condition)))];
        if (choice.Agent is { } agent)
        {
            _bots = (agent, tally.Filter(names.NoBots));
        }
    }

    /// <summary>Whether the source's current record is to be counted.</summary>
    public bool Keeps()
    {
        foreach (var (condition, field, tally) in _conditions)
        {
            var value = Padding.Trim(_source[field]);
            if (value.IsEmpty || !condition.Matches(Composed(value)))
            {
                tally.Records++;
                return false;
            }
        }

        if (_bots is var (agent, botTally) && BotRule.IsBot(_chars.Decode(Padding.Trim(_source[agent]))))
        {
            botTally.Records++;
            return false;
        }

        return true;
    }

    // A filter's value is in NFC.
    private ReadOnlySpan<char> Composed(ReadOnlySpan<byte> value)
    {
        var text = _chars.Decode(value);
        return Ascii.IsValid(value) || text.Contains('\uFFFE') || text.IsNormalized() ? text : text.ToString().Normalize();
    }
}
