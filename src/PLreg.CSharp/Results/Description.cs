namespace PLreg;

/// <summary>A fit as plain text, in the pieces from which the summary and the report are laid out.</summary>
public sealed class Description
{
    private readonly Core.FittedModel model;

    private readonly Lazy<Core.ParameterIntervals> intervals;

    internal Description(Core.FittedModel model, double level) =>
        (this.model, intervals) = (
            model,
            new(() => Bridge.Guard(() => Core.Intervals.printed(level, model)))
        );

    internal Description(Core.ParameterIntervals found) =>
        (model, intervals) = (found.Model, new(found));

    /// <summary>Such as "Power logit regression, t(5) generator".</summary>
    public string Title => Core.Description.title(model);

    /// <summary>A short name for a legend, such as "PL-t(5)".</summary>
    public string Label => Core.Description.label(model);

    /// <summary>The response, as the formula has it.</summary>
    public string Response => Core.ModelInWords.response(model);

    /// <summary>The model in a few sentences, for a reader who has not seen its formula.</summary>
    public string InWords => Core.ModelInWords.sentences(model);

    /// <summary>Each linear predictor with its estimates.</summary>
    public IReadOnlyList<string> Equations => field ??= [.. Core.ModelInWords.equations(model)];

    /// <summary>How the fit was made: its formula, rows, estimator and so on.</summary>
    public IReadOnlyList<(string Label, string Text)> Facts =>
        Pairs(Core.Description.facts(Wording.ForCore, intervals.Value));

    /// <summary>The tables of estimates, in reading order. The first reading profiles an estimated λ.</summary>
    public IReadOnlyList<TextTable> Tables =>
        field ??= [.. Core.Description.tables(intervals.Value).Select(table => new TextTable(table))];

    /// <summary>The fit statistics that this model has.</summary>
    public IReadOnlyList<(string Label, string Text)> Statistics => field ??= Pairs(Core.Description.statistics(model));

    /// <summary>The fit's warnings, and what the tables lack.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Core.Description.notes(intervals.Value));

    /// <summary>What a reader should know before setting another fit beside this one.</summary>
    public IReadOnlyList<string> NotesAgainst(FittedModel other) =>
        [.. Core.Description.comparisonNotes(other.Inner, model)];

    private static (string, string)[] Pairs(IEnumerable<Tuple<string, string>> pairs) =>
        [.. pairs.Select(pair => pair.ToValueTuple())];
}

/// <summary>A table whose numbers are already written out.</summary>
public sealed class TextTable
{
    internal TextTable(Core.TextTable table) =>
        (Caption, Header, Rows) = (table.Caption, table.Header, [.. table.Rows]);

    /// <summary>Such as "Median (logit link)".</summary>
    public string Caption { get; }

    /// <summary>The columns' headings.</summary>
    public IReadOnlyList<string> Header { get; }

    /// <summary>Each row has a cell for each heading, perhaps empty, and its first cell names it.</summary>
    public IReadOnlyList<IReadOnlyList<string>> Rows { get; }
}
