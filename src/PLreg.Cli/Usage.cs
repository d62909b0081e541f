using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace PLreg.Cli;

/// <summary>Finds what is wrong with the arguments, including what the parser would take for a value.</summary>
internal static class Usage
{
    /// <summary>Null if nothing is.</summary>
    public static string? Fault(Command root, ParseResult parsed, IReadOnlyList<string> arguments)
    {
        var command = parsed.CommandResult.Command;
        if (command.Options.OfType<HelpOption>().Any(help => parsed.GetResult(help) is not null))
            return null;

        var failed = parsed.Action is ParseErrorAction;
        var see = $"See 'plreg {(command == root ? "" : command.Name + " ")}--help'.";
        if (command == root && failed && arguments is [var first, ..] && !first.StartsWith('-'))
        {
            var names = root.Subcommands.Select(verb => verb.Name).ToArray();
            return $"Unknown command '{first}'.{Suggestion(first, names)} The commands are {string.Join(", ", names)}. {see}";
        }

        string[] given = [.. arguments.TakeWhile(argument => argument != "--")];
        for (var i = 0; i < given.Length; i++)
        {
            var name = given[i].Split('=', ':')[0];
            if (Find(command, name) is not { } option)
            {
                if (LooksLikeOption(name, failed) && !File.Exists(given[i]))
                    return $"{Unknown(root, command, name)} {see}";
            }
            else if (name == given[i] && option.Arity.MinimumNumberOfValues > 0)
            {
                if (++i == given.Length)
                    return $"{name} needs a value. {see}";
                if (LooksLikeOption(given[i], false) || Find(command, given[i]) is not null)
                    return $"{name} needs a value, but is followed by the option {given[i]}. If that is the value, write {name}={Terminal.Quoted(given[i])}.";
            }
        }

        var quoting = parsed.UnmatchedTokens.Count > 0 ? " Put the formula, and any value with spaces, in quotes." : "";
        return failed
            ? $"{string.Join(' ', parsed.Errors.Select(error => error.Message).Distinct())}{quoting} {see}"
            : null;
    }

    private static Option? Find(Command command, string name) =>
        command.Options.FirstOrDefault(option => option.Name == name || option.Aliases.Contains(name));

    /// <summary>A single dash also starts values such as -Inf, and an editor may have made one dash of two.</summary>
    private static bool LooksLikeOption(string argument, bool leniently) =>
        argument is ['-', '-', var letter, ..] && char.IsLetter(letter)
        || leniently
            && argument is ['-' or '–' or '—', var next, ..]
            && char.IsLetter(next)
            && !argument.Contains('~');

    private static string Unknown(Command root, Command command, string name)
    {
        var spelt = "--" + name.TrimStart('-', '–', '—');
        string[] own = [.. command.Options.Select(option => option.Name)];
        string[] others = [.. root.Subcommands.Where(verb => Find(verb, name) is not null).Select(verb => verb.Name)];
        var longer = own.Where(option => option.StartsWith(spelt, StringComparison.Ordinal)).Order().FirstOrDefault();
        var hint =
            others.Length > 0 ? $" It belongs to {string.Join(", ", others)}."
            : spelt.Length > 3 && longer is not null ? $" Did you mean '{longer}'?"
            : Suggestion(spelt, own);
        return $"Unknown option '{name}'.{hint}";
    }

    /// <summary>" Did you mean …?", or nothing when no choice is near.</summary>
    private static string Suggestion(string typed, string[] choices)
    {
        var allowed = Math.Max(2, typed.Length / 3);
        return choices.MinBy(choice => Edits(typed, choice)) is { } nearest && Edits(typed, nearest) <= allowed
            ? $" Did you mean '{nearest}'?"
            : "";
    }

    /// <summary>Levenshtein's distance, without regard to case.</summary>
    private static int Edits(string typed, string choice)
    {
        int[] row = [.. Enumerable.Range(0, choice.Length + 1)];
        foreach (var letter in typed)
        {
            var diagonal = row[0]++;
            for (var j = 1; j < row.Length; j++)
            {
                var change = char.ToLowerInvariant(letter) == char.ToLowerInvariant(choice[j - 1]) ? 0 : 1;
                (diagonal, row[j]) = (row[j], Math.Min(diagonal + change, 1 + Math.Min(row[j], row[j - 1])));
            }
        }

        return row[^1];
    }
}
