namespace PLreg.IO;

/// <summary>Keeps a file from being written under the extension of another format. PLreg.Charts compiles this too.</summary>
internal static class FileExtensions
{
    private const string Pictures = "png jpg jpeg gif bmp tif tiff webp avif heic emf wmf eps ps pdf";

    private const string Others =
        "svg svgz html htm json xml yaml yml toml csv tsv xlsx xlsm xls ods parquet feather arrow doc docx odt rtf ppt pptx "
        + "tex md rmd qmd ipynb rds rdata rda sav dta mat pkl pickle onnx h5 gz bz2 xz zst zip 7z tar";

    /// <summary>A name such as model.v2 or /dev/stdout promises no format, and passes.</summary>
    public static void Require(string path, string format)
    {
        var (given, own) = (Path.GetExtension(path).TrimStart('.').ToLowerInvariant(), format.TrimStart('.').ToLowerInvariant());
        if (given == own || (own, given) is ("html", "htm") or ("svg", "xml"))
            return;

        var isPicture = Pictures.Split(' ').Contains(given);
        if (!isPicture && !Others.Split(' ').Contains(given))
            return;

        var then = (own, given) switch
        {
            ("svg", _) when isPicture => ", and convert that with a program such as Inkscape",
            ("html", "pdf") => ", and print that to PDF from a browser",
            _ => "",
        };
        var stem = Path.ChangeExtension(path, null);
        var proper = stem.EndsWith("." + own, StringComparison.OrdinalIgnoreCase) ? stem : $"{stem}.{own}";
        throw new PLregException(
            ProblemKind.BadArgument,
            $"'{path}' would hold {own.ToUpperInvariant()}, which is not what .{given} stands for. Name it '{proper}'{then}."
        );
    }
}
