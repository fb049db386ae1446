namespace Cipc.Cli.Tests;

/// <summary>A test that runs a program from the <c>PATH</c>, which <c>.ci/run</c> installs.</summary>
public sealed class ToolFactAttribute : FactAttribute
{
    public ToolFactAttribute(string program)
    {
        Program = program;
        Skip = InstalledTool.SkipReason(InstalledTool.OnPath(program) is not null, program);
    }

    public string Program { get; }
}
