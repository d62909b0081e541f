using System.CommandLine;
using System.Text.Json;

namespace PLreg.Cli;

/// <summary>The options of cross-validation, and its results as JSON.</summary>
internal sealed class FoldOptions(string meaning)
{
    /// <summary>Beyond this many rows, scoring them all would take longer than the rest of a report.</summary>
    private const int MostRowsUnasked = 20_000;

    public Option<int?> Folds { get; } = Options.Whole("--folds", meaning);

    public Option<string?> HoldOut { get; } =
        Options.Text(
            "--hold-out",
            "COLUMN",
            "What a fold holds out whole: a column's values, or rows. By default the model's clusters or groups."
        );

    public static Validation Validate(PowerLogitModel model, Table table, Folding folding, Terminal terminal) =>
        terminal.WithProgress("Validating", progress => model.Validate(table, folding, progress));

    /// <summary>A report has the scores unasked, so it goes on without them where they cannot be had.</summary>
    public static Validation? ForReport(PowerLogitModel model, Table table, Folding folding, Terminal terminal)
    {
        var reason = $"Beyond {MostRowsUnasked} rows, ask for it with --folds 10.";
        try
        {
            if (table.RowCount <= MostRowsUnasked)
                return Validate(model, table, folding, terminal);
        }
        catch (PLregException refusal)
        {
            reason = refusal.Message;
        }

        terminal.Notes([$"The report has no cross-validation. {reason}"]);
        return null;
    }

    public static void Write(Utf8JsonWriter json, Validation validation)
    {
        json.Number("folds", validation.Folds);
        json.Number("foldsFailed", validation.FoldsFailed);
        json.WriteString("heldOut", validation.HeldOut);
        json.Number("rowsUsed", validation.RowsUsed);
        json.Number("rowsMissing", validation.RowsMissing);
        json.Number("rowsScored", validation.Rows.Count);
        Write(json, "logScore", validation.LogScore);
        Write(json, "crps", validation.Crps);
        Write(json, "absoluteError", validation.AbsoluteError);
        Write(json, "coverage50", validation.Coverage50);
        Write(json, "coverage90", validation.Coverage90);
        json.WriteStartArray("zetas");
        foreach (var zeta in validation.Zetas)
            json.WriteNumberValue(zeta);
        json.WriteEndArray();
        json.Texts("warnings", validation.Notes);
    }

    public static void Write(Utf8JsonWriter json, string name, Score? score) =>
        json.Object(name, score, found =>
        {
            json.Number("estimate", found?.Estimate);
            json.Number("stdError", found?.StandardError);
        });

    public Folding Read(ParseResult parsed, Option<int?> seed) =>
        new(parsed.GetValue(Folds) ?? 10, parsed.GetValue(seed) ?? 1) { HoldOut = parsed.GetValue(HoldOut) };

    /// <summary>For commands that validate only on request: null without --folds, which the others need.</summary>
    public Folding? IfAsked(ParseResult parsed, Option<int?> seed, params Option[] others) =>
        parsed.GetValue(Folds) is not null ? Read(parsed, seed)
        : others.Append(HoldOut).FirstOrDefault(option => parsed.GetResult(option) is not null) is { } given
            ? throw new UsageException($"{given.Name} belongs to cross-validation here. Add --folds N.")
        : null;
}
