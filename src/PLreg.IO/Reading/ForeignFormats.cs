namespace PLreg.IO;

/// <summary>Names the files of other statistical programs, with the line that exports them.</summary>
internal static class ForeignFormats
{
    private static readonly Format Workspace = new("an R workspace (.RData)", "get(load({0})[1])"),
        Rds = new("an R object (.rds)", "readRDS({0})"),
        Spss = new("an SPSS file (.sav)", "haven::as_factor(haven::read_sav({0}))"),
        Stata = new("a Stata file (.dta)", "haven::as_factor(haven::read_dta({0}))"),
        Sas = new("a SAS file (.sas7bdat)", "haven::read_sas({0})"),
        Transport = new("a SAS transport file (.xpt)", "haven::read_xpt({0})");

    public static void Refuse(ReadOnlySpan<byte> bytes, string? path)
    {
        if (Recognize(bytes, Path.GetExtension(path)?.ToLowerInvariant()) is not { } format)
            return;

        // A name that would need escaping is left for the user to fill in.
        var source = path?.Replace('\\', '/') is { } name && !name.AsSpan().ContainsAny("'\"") ? name : "FILE";
        var read = string.Format(null, format.Reader, $"\"{source}\"");
        var target = Path.ChangeExtension(source, ".csv");
        throw Files.Bad(
            $"The file is {format.Name}, which cannot be read here. Export it as CSV:\n"
                + $"  Rscript -e 'write.csv({read}, \"{target}\", row.names = FALSE)'"
        );
    }

    /// <summary>By the first bytes, and by the extension only where those are no text.</summary>
    private static Format? Recognize(ReadOnlySpan<byte> bytes, string? extension)
    {
        var binary = bytes[..Math.Min(bytes.Length, 1000)].Contains((byte)0);
        var packed = bytes is [0x1F, 0x8B, ..] or [0x42, 0x5A, 0x68, _, 0x31, 0x41, ..] or [0xFD, 0x37, 0x7A, ..];
        return extension switch
        {
            ".rdata" or ".rda" when packed => Workspace,
            ".rds" when packed || bytes.StartsWith("A\n"u8) => Rds,
            ".dta" when binary && bytes is [>= 102 and <= 115, <= 2, ..] => Stata,
            ".sas7bdat" when binary => Sas,
            _ when bytes is [0x52, 0x44, 0x58 or 0x41, 0x32 or 0x33, 0x0A, ..] => Workspace,
            _ when bytes.StartsWith("X\n\0\0\0"u8) => Rds,
            _ when binary && bytes.StartsWith("$FL"u8) => Spss,
            _ when bytes.StartsWith("<stata_dta>"u8) => Stata,
            _ when bytes is [0, 0, 0, 0, _, _, _, _, _, _, _, _, 0xC2, 0xEA, 0x81, 0x60, ..] => Sas,
            _ when bytes.StartsWith("HEADER RECORD*******LIB"u8) => Transport,
            _ => null,
        };
    }

    private sealed record Format(string Name, string Reader);
}
