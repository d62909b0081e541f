using System.CommandLine;
using PLreg.IO;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

/// <summary>The files whose columns are added to the data file's rows.</summary>
internal sealed class JoinOptions
{
    private readonly Option<string[]> files = Repeated(
        "--join",
        "FILE",
        "Add this file's columns to the rows that have the same key."
    );
    private readonly Option<string[]> keys = Repeated(
        "--on",
        "KEY,KEY",
        "The key columns of --join, or a=b where the data file calls one a and the joined file b."
    );
    private readonly Option<string[]> reading = Repeated(
        "--join-options",
        "OPTIONS",
        "How the joined file is read, as in --join-options=\"--sheet Sites --skip 2\"."
    );

    public IEnumerable<Option> All => [files, keys, reading];

    public string[] Paths(ParseResult parsed) => parsed.GetValue(files) ?? [];

    /// <summary>Checks the options before any file is read.</summary>
    public Join[] Read(ParseResult parsed, ReadOptions ofCells)
    {
        var (paths, on, options) = (Paths(parsed), parsed.GetValue(keys) ?? [], parsed.GetValue(reading) ?? []);
        if (paths.Length > 0 && on.Length == 0)
            throw new UsageException("--join needs the columns that both files share. Add --on KEY.");
        RequireCount(keys, on.Length, paths.Length, " Put commas between the keys of one join.");
        RequireCount(reading, options.Length, paths.Length, "");

        var joins = new Join[paths.Length];
        for (var i = 0; i < joins.Length; i++)
        {
            var settings = options.Length == 0 ? ofCells : Settings(options[i % options.Length]);
            joins[i] = new(paths[i], on[i % on.Length].Split(','), settings);
        }

        return joins;
    }

    private static void RequireCount(Option option, int given, int joins, string hint)
    {
        if (given > 0 && joins == 0)
            throw new UsageException($"{option.Name} belongs to a join. Add --join FILE.");
        if (given > 1 && given != joins)
        {
            throw new UsageException(
                $"{option.Name} is given {given} times, and --join {(joins == 1 ? "once" : $"{joins} times")}. Give it once, or once for each file.{hint}"
            );
        }
    }

    private ReadOptions Settings(string line)
    {
        var (own, command) = (new DataOptions(), new Command("options"));
        foreach (var option in own.OfReading)
            command.Add(option);
        var parsed = command.Parse(line, new() { ResponseFileTokenReplacer = null });
        return parsed.Errors.Count == 0
            ? own.Settings(parsed)
            : throw new UsageException(
                $"{reading.Name}: {parsed.Errors[0].Message} It takes {string.Join(", ", own.OfReading.Select(option => option.Name))}. "
                    + "Within it, put a value with spaces in double quotes."
            );
    }

    /// <summary>One file to join, with its keys and the way to read it.</summary>
    internal sealed record Join(string Path, string[] Keys, ReadOptions Options)
    {
        public Table Onto(Table table, Terminal terminal)
        {
            var withOptions = $"Joining '{Path}' (whose options for reading go in --join-options): ";
            var other = Attempt(withOptions, () => DataOptions.Read(Path, Options, terminal));

            // The file's own notes may explain a failure to join it, so they come first.
            terminal.Notes(other.Notes.Select(note => withOptions + note));
            var joined = Attempt($"Joining '{Path}': ", () => table.Join(other, Keys));
            terminal.Notes(
                joined.Notes.Skip(table.Notes.Count + other.Notes.Count).Select(note => $"Joining '{Path}': {note}")
            );
            return joined;
        }

        private static Table Attempt(string subject, Func<Table> work)
        {
            try
            {
                return work();
            }
            catch (PLregException refusal)
            {
                throw new UsageException(subject + refusal.Message);
            }
        }
    }
}
