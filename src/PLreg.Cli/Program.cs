using System.Text;
using PLreg.Cli;

Rehearsal.Start(args);

var encoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
if (OperatingSystem.IsWindows())
    Console.OutputEncoding = encoding;

var output = new StreamWriter(Console.OpenStandardOutput(), encoding, 1 << 16) { NewLine = "\n" };
var error = new StreamWriter(Console.OpenStandardError(), encoding) { AutoFlush = true };
return Tool.Run(
    new(args, Console.OpenStandardInput, output, error, Interactive: !Console.IsErrorRedirected)
    {
        OutputOnScreen = !Console.IsOutputRedirected,
    }
);
