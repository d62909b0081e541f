using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>A program that times the standard fit, published with native AOT. That needs clang and zlib's headers.</summary>
internal static class NativeApp
{
    /// <summary>The seconds of a warm fit; null if publishing fails. An empty instruction set is the default one.</summary>
    public static double? Fit(int rows, string instructionSet)
    {
        var folder = Directory.CreateTempSubdirectory("plreg-native").FullName;
        try
        {
            File.WriteAllText(Path.Combine(folder, "Native.csproj"), Project(instructionSet));
            File.WriteAllText(
                Path.Combine(folder, "Program.cs"),
                $"""
                using PLreg.Benchmarks;
                var table = StandardTable.Create({rows});
                Console.WriteLine(Measure.Warm(() => StandardTable.PowerLogit.Fit(table))[0]);
                """
            );
            return Output("dotnet", "publish", folder, "-o", Path.Combine(folder, "out")) is null
                ? null
                : Numbers(Output(Path.Combine(folder, "out", "Native")))?[0];
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private static string Project(string instructionSet)
    {
        var (libraries, sources) = (AppContext.BaseDirectory, Path.GetFullPath("benchmarks/PLreg.Benchmarks"));
        return $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType>
                <TargetFramework>net{Environment.Version.Major}.0</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
                <Nullable>enable</Nullable>
                <InvariantGlobalization>true</InvariantGlobalization>
                <PublishAot>true</PublishAot>
                <IlcInstructionSet>{instructionSet}</IlcInstructionSet>
              </PropertyGroup>
              <ItemGroup>
                <Reference Include="{libraries}*.dll" Exclude="{libraries}PLreg.Benchmarks.dll" />
                <Compile Include="{sources}/StandardTable.cs;{sources}/Measure.cs" />
              </ItemGroup>
            </Project>
            """;
    }
}
