using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace PLreg.Cli;

/// <summary>One command of the tool. Each reads a data file.</summary>
internal abstract class Verb(string name, string description, string example)
{
    protected DataOptions Data { get; } = new();

    protected abstract IEnumerable<Argument> Arguments { get; }

    protected abstract IEnumerable<Option> Accepted { get; }

    public Command Build(Terminal terminal)
    {
        var command = new Command(name, description);
        foreach (var argument in Arguments)
            command.Add(argument);
        foreach (var option in Accepted.Concat(Data.All))
            command.Add(option);

        var help = new HelpOption();
        help.Action = new HelpWithExample((HelpAction)help.Action!, $"plreg {name} {example}");
        command.Add(help);
        command.SetAction(parsed => Run(parsed, terminal));
        return command;
    }

    /// <summary>Gives the exit status.</summary>
    protected abstract int Run(ParseResult parsed, Terminal terminal);

    private sealed class HelpWithExample(HelpAction help, string example) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var status = help.Invoke(parseResult);
            parseResult.InvocationConfiguration.Output.WriteLine($"Example:\n  {example}");
            return status;
        }
    }
}
