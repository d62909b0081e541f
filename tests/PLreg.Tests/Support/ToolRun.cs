using System.Text;
using System.Text.Json.Nodes;
using PLreg.Cli;

namespace PLreg.Tests;

/// <summary>A run of the tool in this process.</summary>
internal sealed record ToolRun(int Status, string Output, string Error)
{
    public JsonNode Json => JsonNode.Parse(Succeeded().Output)!;

    public Table Table => Samples.Csv(Succeeded().Output);

    public static ToolRun Of(params string[] arguments) => WithInput("", arguments);

    public static ToolRun WithInput(string input, params string[] arguments)
    {
        var (output, error) = (new StringWriter { NewLine = "\n" }, new StringWriter());
        var status = Tool.Run(
            new(arguments, () => new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error, Interactive: false)
        );
        return new(status, output.ToString(), error.ToString());
    }

    /// <summary>A library's text, with its remedies as the tool words them.</summary>
    public static string InFlags(Func<string> text)
    {
        var outer = Wording.Current;
        Wording.Current = Flags.Of;
        var worded = text();
        Wording.Current = outer;
        return worded;
    }

    public ToolRun Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}: {Error}");
        return this;
    }
}

/// <summary>A folder that is removed after the test.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("plreg").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
