using System.CommandLine;

namespace PLreg.Cli;

internal sealed class GroupsVerb()
    : FittingVerb(
        "groups",
        "Print each group's predicted effect, its error and its influence as CSV.",
        "unemployment.csv \"unemp ~ output + (1 | state)\" --bounds 0,100"
    )
{
    protected override IEnumerable<Option> Own => [];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        terminal.WriteCsv(Announced(Fit(parsed, terminal), terminal).GroupTable());
        return Tool.Done;
    }
}
