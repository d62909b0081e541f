using System.Runtime.InteropServices;
using ParquetSharp;

namespace PLreg.IO;

/// <summary>Checks that Apache Arrow's reader, which is native code, can run here, so that no file is blamed if it cannot.</summary>
internal static class NativeReader
{
    private const string Convert =
        "convert the file to CSV, as with duckdb -c \"copy (from 'data.parquet') to 'data.csv'\".";

    public static void Require() =>
        Require(RuntimeInformation.RuntimeIdentifier, () => ReaderProperties.GetDefaultReaderProperties().Dispose());

    /// <summary>The platform is a runtime identifier, such as linux-x64.</summary>
    public static void Require(string platform, Action load)
    {
        // .NET would offer musl the build for glibc, which is not safe to load there.
        if (!HasBuild(platform))
        {
            throw Files.Bad(
                $"Parquet cannot be read on this platform ({platform}): its reader is native code, built only for x64 and ARM64 "
                    + $"on Windows, macOS and Linux with glibc. Use one of those, such as Debian in place of Alpine, or {Convert}"
            );
        }

        try
        {
            load();
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException or BadImageFormatException)
        {
            throw Files.Bad(
                $"Parquet cannot be read, because its native library, ParquetSharpNative, did not load on this platform ({platform}). "
                    + $"Install or publish the program again for this platform, or {Convert}",
                error
            );
        }
    }

    /// <summary>A distribution's own .NET names the distribution, as in alpine.3.22-x64 or ubuntu.24.04-x64.</summary>
    private static bool HasBuild(string platform) =>
        platform.Split('-', '.') is [.. var system, "x64" or "arm64"]
        && !system.Any(word => word is "musl" or "alpine" or "bionic" or "android" or "ios" or "freebsd");
}
