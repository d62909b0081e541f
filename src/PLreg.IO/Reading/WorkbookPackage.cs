using System.IO.Compression;
using System.IO.Hashing;
using System.Xml.Linq;

namespace PLreg.IO;

/// <summary>The zip archive of an .xlsx workbook, for what the reader of its cells neither checks nor tells.</summary>
internal sealed class WorkbookPackage : IDisposable
{
    private readonly ArraySegment<byte> bytes;
    private readonly ZipArchive archive;
    private readonly Dictionary<string, ZipArchiveEntry> parts = new(StringComparer.OrdinalIgnoreCase);

    private WorkbookPackage(ArraySegment<byte> bytes)
    {
        (this.bytes, archive) = (bytes, new(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count)));
        foreach (var entry in archive.Entries)
            parts.TryAdd(entry.FullName.Replace('\\', '/').TrimStart('/'), entry);
    }

    private string Main => Related("", "/officeDocument").FirstOrDefault().Part ?? "xl/workbook.xml";

    /// <summary>Refuses an archive that is damaged, or that is something else.</summary>
    public static WorkbookPackage Open(ArraySegment<byte> bytes, string? path)
    {
        try
        {
            var package = new WorkbookPackage(bytes);
            package.RequireWorkbook(path);
            return package;
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged("it is cut off, or cannot be unpacked", error);
        }
    }

    /// <summary>What a sheet says of its cells besides their values. Null for the binary sheets of .xlsb.</summary>
    public SheetMarks? Marks(string sheet)
    {
        if (!Main.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) || Load(Main) is not { } workbook)
            return null;

        var id = Named(workbook, "sheet")
            .FirstOrDefault(element => (string?)element.Attribute("name") == sheet)
            ?.Attributes()
            .FirstOrDefault(attribute => attribute.Name.LocalName == "id");
        var part = Related(Main, "/worksheet").FirstOrDefault(related => related.Id == id?.Value).Part;
        if (part is null || !parts.TryGetValue(part, out var entry))
            return null;

        using var content = entry.Open();
        return new(
            content,
            Related(part, "/table").Select(table => Load(table.Part)).OfType<XElement>(),
            Named(workbook, "calcPr").Any(element => (string?)element.Attribute("fullCalcOnLoad") is "1" or "true")
        );
    }

    /// <summary>The same workbook without number formats, so that its reader gives each cell as it is stored.</summary>
    public MemoryStream WithoutStyles()
    {
        var copy = new MemoryStream();
        copy.Write(bytes);
        using (var edited = new ZipArchive(copy, ZipArchiveMode.Update, leaveOpen: true))
        {
            foreach (var (_, part) in Related(Main, "/styles"))
            {
                if (parts.TryGetValue(part, out var entry))
                    edited.GetEntry(entry.FullName)?.Delete();
            }
        }

        copy.Position = 0;
        return copy;
    }

    public void Dispose() => archive.Dispose();

    private static PLregException Damaged(string why, Exception? cause = null) =>
        Files.Bad(
            $"The workbook or zip archive is damaged: {why}. Download or copy it again, or use an earlier copy.",
            cause
        );

    private static IEnumerable<XElement> Named(XElement? root, string name) =>
        root?.Descendants().Where(element => element.Name.LocalName == name) ?? [];

    private void RequireWorkbook(string? path)
    {
        if (parts.ContainsKey("content.xml") && parts.ContainsKey("mimetype"))
            throw Files.Bad("The file is in OpenDocument format, such as .ods. Save it as .xlsx or CSV.");
        if (!parts.ContainsKey("[Content_Types].xml") && !parts.ContainsKey("_rels/.rels") && !parts.ContainsKey(Main))
            throw Archives.Zip(path);

        // .NET does not compare the checksums, so a flipped bit could pass for another number.
        foreach (var entry in archive.Entries)
        {
            var checksum = new Crc32();
            using var content = entry.Open();
            checksum.Append(content);
            if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
                throw Damaged($"its part '{entry.FullName}' fails its checksum");
        }

        if (Main.StartsWith("word/", StringComparison.Ordinal) || Main.StartsWith("ppt/", StringComparison.Ordinal))
            throw Files.Bad("The file is a Word or PowerPoint document. Copy its table into a workbook or a CSV file.");
    }

    private XElement? Load(string part)
    {
        if (!parts.TryGetValue(part, out var entry))
            return null;
        using var content = entry.Open();
        using var xml = System.Xml.XmlReader.Create(content);
        return XElement.Load(xml);
    }

    /// <summary>The parts of one kind that a part refers to. The empty name stands for the whole package.</summary>
    private IEnumerable<(string? Id, string Part)> Related(string part, string kind)
    {
        var name = part.LastIndexOf('/') + 1;
        var owner = new Uri($"package://root/{part}");
        return Named(Load($"{part[..name]}_rels/{part[name..]}.rels"), "Relationship")
            .Where(link => ((string?)link.Attribute("Type"))?.EndsWith(kind, StringComparison.Ordinal) == true)
            .Select(link =>
                (
                    (string?)link.Attribute("Id"),
                    Uri.UnescapeDataString(
                        new Uri(owner, ((string?)link.Attribute("Target"))?.Replace('\\', '/')).AbsolutePath[1..]
                    )
                )
            );
    }
}
