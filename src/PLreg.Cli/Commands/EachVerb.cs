using System.CommandLine;
using PLreg.IO;

namespace PLreg.Cli;

internal sealed class EachVerb()
    : FittingVerb(
        "each",
        "Fit the model to each level of a column, or to each row of a matrix of responses, and print CSV.",
        "samples.csv \"~ group + age\" --responses sites.csv --family beta"
    )
{
    private readonly Option<string?> by = Options.Text("--by", "COLUMN", "Fit the rows of each value of this column.");
    private readonly Option<string?> responses = Options.Text(
        "--responses",
        "MATRIX",
        "A file with a response in each row, named in its first column. Its other headers are samples, matched by name "
            + "to FILE's first column, and FORMULA starts at ~. It may be gzipped, or - for standard input."
    );

    protected override IEnumerable<Option> Own => [by, responses, Model.Covariance, Model.Cluster];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (column, path) = (parsed.GetValue(by), parsed.GetValue(responses));
        if (column is null == path is null)
            throw new UsageException("Say what to fit each of, with either --by COLUMN or --responses MATRIX.");
        if (path == "-" && Data.Paths(parsed).Contains("-"))
        {
            var rival = parsed.GetRequiredValue(Data.File) == "-" ? "FILE" : "--join";
            throw new UsageException($"{rival} and --responses cannot both be standard input. Name a file for one.");
        }

        var (model, table) = ReadModelAndData(parsed, terminal);
        var matrix = path is null ? null : Open(path, Data.OfCells(parsed), terminal);
        var many = terminal.WithProgress("Fitting", progress =>
            matrix is null ? model.FitEach(table, column!, progress) : model.FitEach(table, matrix, progress)
        );
        Csv.Write(many, terminal.CsvOutput);
        terminal.Output.Flush();
        terminal.Notes(many.Notes);
        return many.Fits.Any(fit => fit.Converged) ? Tool.Done : Tool.NotConverged;
    }

    private static ResponseMatrix Open(string path, ReadOptions options, Terminal terminal)
    {
        var matrix = terminal.WithProgress("Reading", _ =>
            path == "-" ? MatrixFile.Open(terminal.Input(), options) : MatrixFile.Open(path, options)
        );
        terminal.Notes(matrix.Notes);
        return matrix;
    }
}
