using System.Text;
using Cipc.Core.Tests;
using CsCheck;

namespace Cipc.Contracts.Tests;

public sealed class LabelSetTests
{
    private static readonly Gen<string?> Values =
        Gen.OneOf(Gen.String[Gen.Char["ab=\t\n e\u0301\u00e9\ud83d\ude00"], 0, 5], Gen.String).Null();

    private static readonly Gen<Label[]> Labels = Gen.Select(Gen.OneOf("a", "ab", "b", "b_1"), Values).Array[0, 4]
        .Select(labels => labels.DistinctBy(label => label.Item1).Select(label => new Label(label.Item1, label.Item2)).ToArray());

    [Fact]
    public void Any_values_make_a_set_that_reads_back_from_its_text_and_from_a_merge_in_any_order() =>
        Property.Check(Labels, cases: 3000, labels =>
        {
            var set = LabelSet.Create(labels);

            Assert.Equal(set, LabelSet.Create([.. labels.Reverse()]));
            Assert.Equal(set, LabelSet.Parse(Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(set.Text))));
            Assert.Equal(set, new MergeRequest { Counter = "c", Bitmap = [] }.WithLabels(set).ToLabelSet());
            Assert.All(labels, label =>
            {
                string? expected = label.Value is null ? null : LabelValue.Normalize(label.Value);
                var state = set.Find(label.Name, out var value);
                Assert.Equal((expected is null ? LabelState.Other : LabelState.Given, expected ?? ""), (state, value.ToString()));
            });
            Assert.Equal(LabelState.Missing, set.Find("b_", out _));
        });

    [Fact]
    public void The_limit_on_a_value_is_in_bytes_after_normalizing()
    {
        Assert.Equal(new string('é', 256), LabelValue.Normalize(string.Concat(Enumerable.Repeat("e\u0301", 256))));
        Assert.Null(LabelValue.Normalize(new string('é', 256) + "a"));
    }

    [Fact]
    public void Printing_labels_or_filters_shows_no_value()
    {
        var labels = LabelSet.Create(new Label("b", "secret"), new Label("a", "secret"));

        Assert.Equal("a, b page!=", $"{labels} {LabelFilter.Parse("page!=secret")}");
    }
}
