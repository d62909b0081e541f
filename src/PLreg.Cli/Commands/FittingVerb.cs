using System.CommandLine;

namespace PLreg.Cli;

/// <summary>A command that fits a model to the file.</summary>
internal abstract class FittingVerb(string name, string description, string example) : Verb(name, description, example)
{
    protected ModelOptions Model { get; } = new();

    protected Argument<string> Formula { get; } =
        new("FORMULA")
        {
            Description =
                "response ~ median | dispersion | inflation, in R's notation, with random effects such as (1 | site). "
                + "Only the first part is needed. A fourth gives the upper bound terms of its own.",
        };

    protected Option<bool> AsJson { get; } = Options.Flag("--json", "Print one JSON object.");

    protected Option<int?> Seed { get; } = Options.Whole("--seed", "The seed of any random draws; 1 by default.");

    protected Option<string?> Level { get; } =
        Options.Text("--level", "P", "The level of intervals and bands; 0.95 by default.");

    protected override IEnumerable<Argument> Arguments => [Data.File, Formula];

    protected override IEnumerable<Option> Accepted => [.. Own, .. Model.OfFamily, .. Model.Shared];

    /// <summary>The options that this command adds.</summary>
    protected abstract IEnumerable<Option> Own { get; }

    protected static ModelFit Fit(PowerLogitModel model, Table table, Terminal terminal) =>
        terminal.WithProgress("Fitting", progress => model.Fit(table, progress));

    protected static Validation Validate(PowerLogitModel model, Table table, Folding folding, Terminal terminal) =>
        terminal.WithProgress("Validating", progress => model.Validate(table, folding, progress));

    /// <summary>For commands whose output has no room for the fit's own warnings.</summary>
    protected static ModelFit Announced(ModelFit fit, Terminal terminal)
    {
        if (!fit.Converged)
            throw new NotConvergedException(fit.Warnings[0]);
        if (fit.RowsMissing > 0)
            terminal.Notes([$"Rows left out for missing values: {fit.RowsMissing}."]);
        if (fit.ZetaCurve.Count > 0)
            terminal.Notes([$"ζ = {fit.Zeta} was chosen from the data."]);
        terminal.Notes(fit.Warnings);
        return fit;
    }

    protected PowerLogitModel ReadModel(ParseResult parsed) => Model.Read(parsed, parsed.GetRequiredValue(Formula));

    protected (PowerLogitModel Model, Table Table) ReadModelAndData(ParseResult parsed, Terminal terminal)
    {
        var (model, table) = (ReadModel(parsed), Data.Read(parsed, terminal));

        // A fit with an identifier among its terms is slow, so the fit's own note would come too late.
        terminal.Notes(model.NotesBeforeFit(table));
        return (model, table);
    }

    protected ModelFit Fit(ParseResult parsed, Terminal terminal)
    {
        var (model, table) = ReadModelAndData(parsed, terminal);
        return Fit(model, table, terminal);
    }

    protected int ReadSeed(ParseResult parsed) => parsed.GetValue(Seed) ?? 1;

    protected double ReadLevel(ParseResult parsed) => parsed.Number(Level) ?? 0.95;

    protected Replication Replication(ParseResult parsed, int replicates) =>
        new(replicates, ReadSeed(parsed)) { Level = ReadLevel(parsed) };
}
