using System.CommandLine;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

internal sealed class PredictVerb()
    : SavedModelVerb(
        "predict",
        "Print a saved model's predictions for each row as CSV.",
        "model.json engel.csv --quantiles 0.05,0.95"
    )
{
    private readonly Option<string?> quantiles = Text(
        "--quantiles",
        "P,Q",
        "Add these quantiles, such as 0.05,0.95 for a prediction interval."
    );
    private readonly Option<string?> exceed = Text(
        "--exceed",
        "X,Y",
        "Add the probability of exceeding each of these values."
    );
    private readonly Option<bool> parameters = Flag("--parameters", "Add sigma and each part's linear predictor.");
    private readonly Option<string?> level = Text(
        "--level",
        "P",
        "The level of the median's and the mean's intervals; 0.95 by default."
    );

    private readonly Option<bool> estimationError = Flag(
        "--estimation-error",
        "Let quantiles and exceedances allow for the errors of the coefficients and of known groups' effects."
    );

    protected override IEnumerable<Option> Own => [quantiles, exceed, estimationError, parameters, level];

    protected override FittedModel Prepare(FittedModel model, ParseResult parsed) =>
        !parsed.GetValue(estimationError) ? model
        : HasTails(parsed) ? model.WithEstimationError()
        : throw new UsageException("--estimation-error changes only quantiles and exceedances. Add --quantiles or --exceed.");

    protected override IEnumerable<string> Notes(FittedModel model, Table table, ParseResult parsed) =>
        [.. base.Notes(model, table, parsed), .. HasTails(parsed) ? model.QuantileNotes(table) : []];

    protected override void Print(FittedModel model, Table table, ParseResult parsed, TextWriter output)
    {
        var frame = model.Predict(table, parsed.Numbers(quantiles), parsed.Number(level) ?? 0.95);
        void Add(string name, double[] values) => frame.AddColumn(name, values);
        foreach (var value in parsed.Numbers(exceed).Distinct())
            Add($"exceed{value}", model.PredictExceedance(table, value));
        if (parsed.GetValue(parameters))
        {
            Add("sigma", model.PredictSigma(table));
            foreach (var part in model.LinearPredictorNames)
                Add(part + "Predictor", model.PredictLinearPredictor(table, part));
        }

        // Programs find the earlier columns by their places.
        string[] last = ["meanLower", "meanUpper"];
        Csv.Write(frame.Columns[[.. frame.ColumnKeys.Except(last), .. last]], output);
    }

    private bool HasTails(ParseResult parsed) => (parsed.GetValue(quantiles) ?? parsed.GetValue(exceed)) is not null;
}
