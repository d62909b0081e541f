namespace PLreg.IO;

/// <summary>A column's distinct texts as numbers under each decimal mark.</summary>
internal sealed class ColumnReadings
{
    private readonly RawColumn column;
    private readonly ReadOptions options;
    private readonly bool[] missing;
    private readonly double[]? byPoint,
        byComma;

    public ColumnReadings(RawColumn column, ReadOptions options)
        : this(column, options, [.. column.Texts.Select(text => text.Length == 0 || options.Missing.Contains(text))])
    { }

    private ColumnReadings(RawColumn column, ReadOptions options, bool[] missing)
    {
        (this.column, this.options, this.missing) = (column, options, missing);
        byPoint = options.DecimalMark == ',' ? null : Under('.');
        byComma = options.DecimalMark == '.' ? null : Under(',');
    }

    /// <summary>The decimal mark that the column proves, if it is numbers under just one.</summary>
    public char? OnlyMark =>
        (byPoint, byComma) switch
        {
            (not null, null) => '.',
            (null, not null) => ',',
            _ => null,
        };

    public Core.Column Column(string name, Sheet sheet, char? fileMark, bool commaSeen, List<Core.Message> notes)
    {
        var codes = column.Codes.Take(sheet.Rows).Select(code => missing[code] ? -1 : code).ToArray();
        var (values, doubt) = Settle(sheet, fileMark, commaSeen, notes);
        if (values is not null)
        {
            var numbers = Array.ConvertAll(codes, code => code < 0 ? double.NaN : values[code]);
            return new(name, Core.Cells.NewNumbers(numbers), LongIds(codes, values));
        }

        // A model may leave out every row that has a word, and then needs the others' numbers.
        bool[] words = [.. column.Texts.Select((text, code) => missing[code] || !NumberText.IsNumber(text))];
        var parsed =
            words.Contains(false) && !words.SequenceEqual(missing)
                ? new ColumnReadings(column, options, words)
                    .Settle(sheet, fileMark, commaSeen, doubt is null ? [] : notes)
                    .Values
                : null;
        return new(
            name,
            Core.Cells.NewLabels(codes, [.. column.Texts], Bridge.ToOption(doubt)),
            parsed is null ? Core.Aside.NoAside : Core.Aside.NewParsed(parsed)
        );
    }

    private Core.Aside LongIds(int[] codes, double[] values)
    {
        if (Find(text => NumberText.LongDigits(column.Texts[text], values[text]) is not null) is null)
            return Core.Aside.NoAside;

        string[] labels =
        [
            .. column.Texts.Select(
                (text, code) => NumberText.LongDigits(text, values[code]) ?? Core.Words.exact(values[code])
            ),
        ];
        var (written, distinct) = Core.ColumnModule.encode(codes.Select(code => code < 0 ? null : labels[code]));
        return Core.Aside.NewWritten(written, distinct);
    }

    /// <summary>Each distinct text's number; or else none, with the reason if the column may be numbers in disguise.</summary>
    private (double[]? Values, Core.Message? Doubt) Settle(Sheet sheet, char? fileMark, bool commaSeen, List<Core.Message> notes)
    {
        var values = byPoint ?? byComma;
        if (values is null)
            return (null, Find(text => !NumberText.IsNumber(column.Texts[text])) is null ? MixedMarks() : Strays());

        if (
            byPoint is not null
            && byComma is not null
            && Find(text => !byPoint[text].Equals(byComma[text])) is { } differing
        )
        {
            var usual = !sheet.PointMayGroup && !commaSeen && !column.Texts.Any(text => text.Contains(','));
            if (fileMark is null && !usual)
            {
                return (
                    null,
                    Bridge.Say($"Column '{column.Name}' is ambiguous: {Quote(differing)} may have a decimal mark or a thousands separator. Say which the decimal mark is ({new Remedy(Setting.DecimalMark, '.')} or {new Remedy(Setting.DecimalMark, ',')}).")
                );
            }

            values = fileMark == ',' ? byComma : byPoint;
            if (fileMark is { } mark && !column.Texts[differing].Contains(mark))
            {
                notes.Add(
                    Bridge.Say($"In column '{column.Name}', {Quote(differing)} was read as {Core.Words.exact(values[differing])}, since the file's other numbers have '{mark}' as their decimal mark. To overrule that, use {Setting.DecimalMark}.")
                );
            }
        }

        if (Find(text => NumberText.IsPercentage(column.Texts[text])) is { } percentage)
        {
            if (Find(text => !NumberText.IsPercentage(column.Texts[text]) && values[text] != 0) is { } bare)
            {
                return (
                    null,
                    $"Column '{column.Name}' mixes percentages, such as {Quote(percentage)}, with plain numbers, such as {Quote(bare)}. Write them all one way."
                );
            }

            notes.Add(
                $"The percentages in column '{column.Name}' were read as fractions: {column.Texts[percentage]} is {Core.Words.exact(values[percentage])}."
            );
        }

        return (values, null);
    }

    private double[]? Under(char mark)
    {
        var values = new double[missing.Length];
        for (var text = 0; text < values.Length; text++)
        {
            if ((missing[text] ? double.NaN : NumberText.Parse(column.Texts[text], mark)) is not { } value)
                return null;
            values[text] = value;
        }

        return values;
    }

    private int? Find(Func<int, bool> test) =>
        Enumerable.Range(0, missing.Length).Where(text => !missing[text] && test(text)).Cast<int?>().FirstOrDefault();

    private string Quote(int text) => $"'{column.Texts[text]}' in row {column.Codes.IndexOf(text) + 1}";

    /// <summary>The doubt about a column that is mostly numbers. It holds even if a model leaves the stray rows out.</summary>
    private Core.Message? Strays()
    {
        if (!Core.Factors.suspect([.. column.Codes.Where(code => !missing[code])], [.. column.Texts]))
            return null;

        int[] rows =
        [
            .. Enumerable
                .Range(1, column.Codes.Count)
                .Where(row =>
                    !missing[column.Codes[row - 1]] && !NumberText.IsNumber(column.Texts[column.Codes[row - 1]])
                ),
        ];
        return Core.Factors.strays(column.Name, rows.Select(row => column.Texts[column.Codes[row - 1]]), rows);
    }

    /// <summary>The doubt about a column whose cells are all numbers, but not under one decimal mark.</summary>
    private Core.Message MixedMarks()
    {
        string Against(char mark) => Quote(Find(text => NumberText.Parse(column.Texts[text], mark) is null)!.Value);
        return options.DecimalMark is { } given
            ? Bridge.Say($"Column '{column.Name}' has {Against(given)}, which is no number with '{given}' as the decimal mark. Correct it, or change {Setting.DecimalMark}.")
            : $"Column '{column.Name}' mixes decimal marks: it has {Against(',')} and {Against('.')}. Write them all one way.";
    }
}
