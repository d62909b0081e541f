namespace PLreg.IO;

/// <summary>Names the files of other statistical programs, with the line that exports them.</summary>
internal static class ForeignFormats
{
    public static void Refuse(ReadOnlySpan<byte> bytes, string? path)
    {
        var binary = bytes[..Math.Min(bytes.Length, 1000)].Contains((byte)0);
        var packed = bytes is [0x1F, 0x8B, ..] or [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] or [0xFD, 0x37, 0x7A, ..];
        var extension = Path.GetExtension(path)?.ToLowerInvariant();
        var (format, reader) = bytes switch
        {
            _ when bytes is [(byte)'R', (byte)'D', (byte)'X' or (byte)'A', (byte)'2' or (byte)'3', (byte)'\n', ..]
                    || packed && extension is ".rdata" or ".rda" => ("an R workspace (.RData)", "get(load({0})[1])"),
            _ when bytes.StartsWith("X\n\0\0\0"u8) || extension == ".rds" && (packed || bytes.StartsWith("A\n"u8)) => ("an R object (.rds)", "readRDS({0})"),
            _ when binary && bytes.StartsWith("$FL"u8) => ("an SPSS file (.sav)", "haven::as_factor(haven::read_sav({0}))"),
            _ when bytes.StartsWith("<stata_dta>"u8) || binary && extension == ".dta" && bytes is [>= 102 and <= 115, <= 2, ..] => ("a Stata file (.dta)", "haven::as_factor(haven::read_dta({0}))"),
            _ when binary && extension == ".sas7bdat" || bytes is [0, 0, 0, 0, _, _, _, _, _, _, _, _, 0xC2, 0xEA, 0x81, 0x60, ..] => ("a SAS file (.sas7bdat)", "haven::read_sas({0})"),
            _ when bytes.StartsWith("HEADER RECORD*******LIB"u8) => ("a SAS transport file (.xpt)", "haven::read_xpt({0})"),
            _ => (null, ""),
        };
        if (format is null)
            return;

        // A name that would need escaping is left for the user to fill in.
        var source = path?.Replace('\\', '/') is { } name && !name.AsSpan().ContainsAny("'\"") ? name : "FILE";
        var read = string.Format(null, reader, $"\"{source}\"");
        throw Files.Bad(
            $"The file is {format}, which cannot be read here. Export it as CSV:\n  Rscript -e 'write.csv({read}, \"{Path.ChangeExtension(source, ".csv")}\", row.names = FALSE)'"
        );
    }
}
