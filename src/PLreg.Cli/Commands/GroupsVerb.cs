using System.CommandLine;
using PLreg.IO;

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
        Csv.Write(Announced(Fit(parsed, terminal), terminal).GroupFrame(), terminal.CsvOutput);
        return Tool.Done;
    }
}
