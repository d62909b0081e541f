using System.CommandLine;
using System.CommandLine.Help;

namespace PLreg.Cli;

/// <summary>Parses the arguments, runs a command, and turns a refusal into a message and an exit status.</summary>
internal static class Tool
{
    public const int Done = 0,
        NotConverged = 1,
        BadInput = 2;

    public static int Run(Terminal terminal)
    {
        var output = new StandardStream(terminal.Output, holdsResults: true);
        var error = new StandardStream(terminal.Error, holdsResults: false);
        var guarded = terminal with
        {
            Output = terminal.OutputOnScreen ? new ScreenText(output, isCsv: false) : output,
            Error = error,
        };
        var outer = Wording.Current;
        Wording.Current = Flags.Of;
        try
        {
            var status = guarded.Watched(Execute);

            // A note that was lost may have mattered.
            return status == Done && (output.Failed || error.Failed) ? BadInput : status;
        }
        finally
        {
            Wording.Current = outer;
        }
    }

    private static int Execute(Terminal terminal)
    {
        Verb[] verbs =
        [
            new FitVerb(),
            new DiagnoseVerb(),
            new GroupsVerb(),
            new EnvelopeVerb(),
            new ValidateVerb(),
            new CompareVerb(),
            new EachVerb(),
            new TestVerb(),
            new TermsVerb(),
            new MeansVerb(),
            new ProfileVerb(),
            new RefitVerb(),
            new PredictVerb(),
            new SimulateVerb(),
            new PlotVerb(),
        ];
        var root = new Command(
            "plreg",
            "Power logit regression for proportions and other bounded data.\n\nExample:\n  plreg fit engel.csv \"foodshare ~ log(income) | log(income)\""
        )
        {
            new HelpOption { Recursive = false },
            new VersionOption(),
        };
        foreach (var verb in verbs)
            root.Add(verb.Build(terminal));
        root.Add(Completions.Build(root, terminal));

        var parsed = root.Parse(
            terminal.Arguments.Count == 0 ? ["--help"] : terminal.Arguments,
            new() { ResponseFileTokenReplacer = null }
        );
        if (Usage.Fault(root, parsed, terminal.Arguments) is { } fault)
        {
            terminal.Fail(fault);
            return BadInput;
        }

        try
        {
            var status = parsed.Invoke(
                new()
                {
                    Output = terminal.Output,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                }
            );
            terminal.Output.Flush();
            return status;
        }
        catch (Exception error)
        {
            terminal.Fail(
                error switch
                {
                    PLregException
                    or UsageException
                    or NotConvergedException
                    or IOException
                    or UnauthorizedAccessException => error.Message,
                    OutOfMemoryException => "There is not enough memory. Use fewer rows, terms or replicates.",
                    _ =>
                        $"An internal error ({error.GetType().Name}: {error.Message}). Please report it with the command that you ran.",
                }
            );
            return error is NotConvergedException or PLregException { Kind: ProblemKind.NotConverged }
                ? NotConverged
                : BadInput;
        }
    }
}

/// <summary>Options that do not go together, or a value that cannot be read.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>A command needs a converged fit and has none.</summary>
internal sealed class NotConvergedException(string message) : Exception(message);
