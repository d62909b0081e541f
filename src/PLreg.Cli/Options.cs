using System.CommandLine;
using System.Globalization;

namespace PLreg.Cli;

/// <summary>Makes options and reads their values.</summary>
internal static class Options
{
    public static Option<string?> Text(string name, string value, string description) =>
        new(name) { Description = description, HelpName = value };

    public static Option<bool> Flag(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<int?> Whole(string name, string description) =>
        new(name) { Description = description, HelpName = "N" };

    public static Option<string[]> Repeated(string name, string value, string description) =>
        new(name) { Description = description + " May be repeated.", HelpName = value };

    public static double? Number(this ParseResult parsed, Option<string?> option) =>
        parsed.GetValue(option) is { } text ? ParseNumber(option, text) : null;

    public static double[] Numbers(this ParseResult parsed, Option<string?> option) =>
        [.. parsed.GetValue(option)?.Split(',').Select(text => ParseNumber(option, text)) ?? []];

    /// <summary>Row numbers and ranges of them, such as 1-20,25.</summary>
    public static int[] Rows(this ParseResult parsed, Option<string?> option)
    {
        const int most = 10_000_000;
        var rows = new List<int>();
        foreach (var item in parsed.GetValue(option)?.Split(',') ?? [])
        {
            var ends = Array.ConvertAll(item.Split('-', ':', '–'), end =>
                int.TryParse(end, NumberStyles.Float, CultureInfo.InvariantCulture, out var row) ? row : 0
            );
            if (ends.Length > 2 || ends[0] < 1 || ends[^1] < ends[0])
            {
                throw new UsageException(
                    $"{option.Name} takes row numbers from 1 and rising ranges of them, such as 1-20,25, but has '{item}'."
                );
            }

            if (ends[^1] - ends[0] >= most - rows.Count)
                throw new UsageException($"{option.Name} names more than {most} rows. Choose the rows with --subset.");
            rows.AddRange(Enumerable.Range(ends[0], ends[^1] - ends[0] + 1));
        }

        return [.. rows];
    }

    /// <summary>The value of the named choice, in any case; the first is the default.</summary>
    public static T Choice<T>(this ParseResult parsed, Option<string?> option, params (string Name, T Value)[] choices)
    {
        if (parsed.GetValue(option) is not { } given)
            return choices[0].Value;

        var index = Array.FindIndex(choices, choice => choice.Name.Equals(given, StringComparison.OrdinalIgnoreCase));
        return index >= 0
            ? choices[index].Value
            : throw new UsageException(
                $"{option.Name} cannot be '{given}'. Use one of {string.Join(", ", choices.Select(choice => choice.Name))}."
            );
    }

    /// <summary>An enum's value by its name; the first is the default.</summary>
    public static T Choice<T>(this ParseResult parsed, Option<string?> option)
        where T : struct, Enum =>
        parsed.Choice<T>(option, [.. Enum.GetValues<T>().Select(value => (value.ToString().ToLowerInvariant(), value))]);

    private static double ParseNumber(Option option, string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new UsageException(
                $"{option.Name} needs a number with a point as its decimal mark, but has '{text}'."
            );
}
