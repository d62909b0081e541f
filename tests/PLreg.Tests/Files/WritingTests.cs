using System.Diagnostics;
using PLreg.IO;

namespace PLreg.Tests;

public class WritingTests
{
    [Fact]
    public void A_read_only_file_is_kept()
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch["m"], "old");
        File.SetAttributes(scratch["m"], FileAttributes.ReadOnly);
        Refused(ProblemKind.BadFile, () => Write(scratch["m"]), "read-only");
        Assert.Equal("old", File.ReadAllText(scratch["m"]));
        File.SetAttributes(scratch["m"], FileAttributes.Normal);
    }

    [Fact]
    public void A_missing_folder_is_refused_by_every_writer()
    {
        using var scratch = new Scratch();
        var (path, plot) = (scratch["absent/file"], Charts.Plots.Leverage(Samples.EngelFit));
        Action[] writers = [() => Charts.Svg.Save(plot, path), () => ModelFile.Save(Samples.EngelFit, path)];
        Assert.All(writers, write =>
            Assert.Contains("Create the folder", Assert.Throws<PLregException>(write).Message, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_replaced_file_keeps_its_permissions()
    {
        if (OperatingSystem.IsWindows())
            return;

        using var scratch = new Scratch();
        const UnixFileMode own = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        File.WriteAllText(scratch["m"], "old");
        File.SetUnixFileMode(scratch["m"], own);
        Write(scratch["m"]);
        Assert.Equal(("new", own), (File.ReadAllText(scratch["m"]), File.GetUnixFileMode(scratch["m"])));
        Assert.Single(Directory.GetFiles(scratch.Folder));
    }

    [Fact]
    public void A_named_pipe_is_written_to_or_refused_but_never_replaced()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no mkfifo.");
        using var scratch = new Scratch();
        using (var making = Process.Start("mkfifo", [scratch["pipe"]]))
            making.WaitForExit();

        Refused(ProblemKind.BadFile, () => Write(scratch["pipe"]), "nothing reads");
        var reading = new ProcessStartInfo("cat", [scratch["pipe"]]) { RedirectStandardOutput = true };
        using var reader = Process.Start(reading)!;
        Write(scratch["pipe"]);
        Assert.Equal(("new", 0), (reader.StandardOutput.ReadToEnd(), new FileInfo(scratch["pipe"]).Length));
    }

    private static string Write(string path)
    {
        Files.WriteAtomically(path, "new");
        return path;
    }
}
