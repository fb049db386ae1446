using System.CommandLine;

namespace Cipc.Cli.Arguments;

/// <summary>A command that does something. It declares its flags in its constructor, and fails by throwing.</summary>
internal abstract class CipcCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public string[] Examples { get; } = examples;

    public abstract Task RunAsync(CommandContext context);

    public Option<string?> Text(string name, string valueName, string description, params string[] aliases) =>
        Declare(new Option<string?>(name, aliases) { HelpName = valueName, Description = description });

    /// <summary>A flag that may be repeated, or given a list with commas.</summary>
    public Option<string[]> List(string name, string valueName, string description) =>
        Declare(new Option<string[]>(name) { HelpName = valueName, Description = description });

    /// <summary>A flag that may be repeated, and whose values may hold commas. See <see cref="CommandContext.Values"/>.</summary>
    public Option<string[]> Repeated(string name, string valueName, string description) => List(name, valueName, description);

    // Taking no value keeps a following 'true' or 'false' an argument.
    public Option<bool> Switch(string name, string description, params string[] aliases) =>
        Declare(new Option<bool>(name, aliases) { Description = description, Arity = ArgumentArity.Zero });

    public Argument<string[]> Positional(string name, string description, ArgumentArity arity)
    {
        var argument = new Argument<string[]>(name)
        {
            Description = description,
            Arity = arity,
            CustomParser = result => [.. result.Tokens.Select(token => token.Value)],
        };

        // The parser would take a misspelt flag for a name or a file. What follows '=' may be a secret.
        argument.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(token => token.Value is ['-', _, ..]) is { } flag)
            {
                string flagName = flag.Value.Split('=')[0];
                result.AddError($"There is no flag '{flagName}' here. For a file of that name, put ./ before it.");
            }
        });
        Arguments.Add(argument);
        return argument;
    }

    private Option<T> Declare<T>(Option<T> option)
    {
        Options.Add(option);
        return option;
    }
}
