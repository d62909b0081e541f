namespace PLreg.IO;

/// <summary>Names the packed files that cannot be read as they are, with the line that unpacks them.</summary>
internal static class Archives
{
    /// <summary>Gzip is unpacked before this is asked, so it is met here only inside another layer.</summary>
    public static void Refuse(ReadOnlySpan<byte> bytes, string? path)
    {
        var (name, command) = bytes switch
        {
            [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, 0x26, ..] => ("packed with bzip2", "bzip2 -dc < {0} > unpacked"),
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, 0, ..] => ("packed with xz", "xz -dc < {0} > unpacked"),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => ("packed with Zstandard", "zstd -dc < {0} > unpacked"),
            [0x04, 0x22, 0x4D, 0x18, ..] => ("packed with LZ4", "lz4 -dc < {0} > unpacked"),
            [0x1F, 0x9D, ..] => ("packed with compress", "gzip -dc < {0} > unpacked"),
            [0x1F, 0x8B, ..] => ("packed with gzip twice", "gzip -dc < {0} > unpacked"),
            [0x37, 0x7A, 0xBC, 0xAF, 0x27, 0x1C, ..] => ("a 7-Zip archive", "7z x {0}"),
            [0x52, 0x61, 0x72, 0x21, 0x1A, 0x07, ..] => ("a RAR archive", "unrar x {0}"),
            _ when bytes.Length >= 512 && bytes[99] == 0 && bytes[257..].StartsWith("ustar"u8) => (
                "a tar archive",
                "tar -xf {0}"
            ),
            _ => (null, ""),
        };
        if (name is not null)
            throw Unpack(name, command, path);
    }

    public static PLregException Zip(string? path) => Unpack("a zip archive, and no workbook", "unzip {0}", path);

    private static PLregException Unpack(string name, string command, string? path)
    {
        // A name that would need escaping is left for the user to fill in.
        var source = path is null || path.Contains('\'') ? "FILE" : $"'{path}'";
        return Files.Bad(
            $"The file is {name}. Unpack it, and name the file that comes out:\n  {string.Format(null, command, source)}"
        );
    }
}
