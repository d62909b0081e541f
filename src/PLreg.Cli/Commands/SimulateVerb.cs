using System.CommandLine;
using PLreg.IO;

namespace PLreg.Cli;

internal sealed class SimulateVerb()
    : SavedModelVerb("simulate", "Print a simulated response for each row as CSV.", "model.json engel.csv --seed 7")
{
    private readonly Option<int?> seed = Options.Whole("--seed", "The same seed gives the same draws; 1 by default.");

    protected override IEnumerable<Option> Own => [seed];

    protected override void Print(FittedModel model, Table table, ParseResult parsed, TextWriter output) =>
        Csv.Write(
            ["row", "simulated"],
            model
                .Simulate(table, parsed.GetValue(seed) ?? 1)
                .Select((value, index) => new object[] { index + 1, value }),
            output
        );
}
