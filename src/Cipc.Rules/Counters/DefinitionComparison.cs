using System.Text.Json;
using System.Text.Json.Nodes;

namespace Cipc.Rules;

/// <summary>Compares two definitions by their JSON, so that a member which is added later is compared too.</summary>
internal static class DefinitionComparison
{
    /// <summary>Refuses a definition that differs from the existing one, naming each difference.</summary>
    /// <param name="existing">The stored counter.</param>
    /// <param name="wanted">The new definition, with its defaults filled in.</param>
    /// <param name="fromWasGiven">A first day that was left out means "today", which must not conflict tomorrow.</param>
    public static void RequireSame(CounterInfo existing, CounterInfo wanted, bool fromWasGiven)
    {
        if (!fromWasGiven)
        {
            wanted = wanted with { From = existing.From };
        }

        var wantedMembers = Describe(wanted);
        List<string> differences = [];
        foreach (var (member, value) in Describe(existing))
        {
            if (value != wantedMembers[member])
            {
                differences.Add($"its {member} is {value ?? "not set"}, not {wantedMembers[member] ?? "unset"}");
            }
        }

        if (differences.Count > 0)
        {
            throw new CipcException(
                ErrorCodes.Conflict,
                $"The counter '{existing.Name}' exists with another definition: {string.Join("; ", differences)}. " +
                "A definition is fixed, so choose another name or delete the counter first.");
        }
    }

    private static OrderedDictionary<string, string?> Describe(CounterDefinition definition)
    {
        OrderedDictionary<string, string?> members = [];
        foreach (var (member, value) in JsonSerializer.SerializeToNode(definition.Bare(), CipcJson.Options)!.AsObject())
        {
            if (member is "bitmaps" or "bits")
            {
                members["shape"] = definition.Shape.ToString();
            }
            else
            {
                members[InWords(member)] = value is JsonArray items ? string.Join(',', items) : value?.ToString();
            }
        }

        return members;
    }

    private static string InWords(string member) => member switch
    {
        "keyId" => "key id",
        "timeZone" => "time zone",
        "regions" => "list of regions",
        "from" => "first day",
        _ => member,
    };
}
