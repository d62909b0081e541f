using System.Reflection;
using Microsoft.FSharp.Reflection;
using PublicApiGenerator;

namespace PLreg.Tests;

/// <summary>The public API is a promise: a line may be added to a snapshot, but never changed or removed.</summary>
public class SurfaceTests
{
    private static readonly Assembly[] CSharpAssemblies =
    [
        typeof(Table).Assembly,
        typeof(IO.TableFile).Assembly,
        typeof(Charts.Plots).Assembly,
    ];

    [Theory]
    [InlineData("PLreg.Core")]
    [InlineData("PLreg.FSharp")]
    [InlineData("PLreg.CSharp")]
    [InlineData("PLreg.IO")]
    [InlineData("PLreg.Charts")]
    [InlineData("PLreg.DataAnalysis")]
    public void The_surface_is_its_snapshot(string name)
    {
        var path = Path.Combine(Samples.Root, "tests", "PLreg.Tests", "Api", name);
        var types = Assembly.Load(name).GetExportedTypes();
        var surface =
            Describe(types)
            + string.Concat(
                types
                    .Where(type => !type.IsNested && FSharpType.IsUnion(type, null))
                    .Select(Cases)
                    .Order(StringComparer.Ordinal)
            );
        if (!File.Exists(path + ".txt") || File.ReadAllText(path + ".txt") != surface)
        {
            File.WriteAllText(path + ".received.txt", surface);
            Assert.Fail($"The surface changed. If it only grew, move {name}.received.txt over {name}.txt.");
        }
    }

    [Fact]
    public void The_CSharp_surface_needs_no_FSharp_types()
    {
        // The bridge to the F# API, and the conversion that lets F# users plot, are the only ways to the core's types.
        var surface =
            Describe([
                .. CSharpAssemblies.SelectMany(assembly => assembly.GetExportedTypes()).Except([typeof(FSharpInterop)]),
            ]) + Describe([typeof(AutoDiff.Jet)]);
        Assert.Contains("PredictQuantiles", surface, StringComparison.Ordinal);
        Assert.DoesNotContain(surface.Split('\n'), line =>
            line.Contains("FSharp", StringComparison.Ordinal)
            || line.Contains("PLreg.Core", StringComparison.Ordinal)
                && !line.Contains("op_Implicit", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(typeof(ProblemKind), typeof(Core.ProblemKind))]
    [InlineData(typeof(Estimator), typeof(Core.Estimator))]
    [InlineData(typeof(ZetaCriterion), typeof(Core.ZetaCriterion))]
    [InlineData(typeof(LambdaStatus), typeof(Core.LambdaStatus))]
    [InlineData(typeof(Residual), typeof(Core.Residual))]
    [InlineData(typeof(Resampling), typeof(Core.Resampling))]
    [InlineData(typeof(Integration), typeof(Core.Integration))]
    public void Each_enum_has_its_unions_cases_in_order(Type shell, Type core) =>
        Assert.Equal(FSharpType.GetUnionCases(core, null).Select(union => union.Name), Enum.GetNames(shell));

    /// <summary>The generator leaves union cases out, as the compiler writes them.</summary>
    private static string Cases(Type union) =>
        string.Concat(
            FSharpType
                .GetUnionCases(union, null)
                .Select(item =>
                    $"{union.Name}.{item.Name}({string.Join(", ", item.GetFields().Select(field => $"{field.Name}: {field.PropertyType.Name}"))})\n"
                )
        );

    private static string Describe(Type[] types)
    {
        // These attributes record how the compiler laid things out, which is no part of the promise.
        string[] layout =
        [
            "CompilationMapping",
            "CompilationArgumentCounts",
            "CompilationRepresentation",
            "NoEquality",
            "NoComparison",
            "Sealed",
            "Struct",
            "AbstractClass",
            "DefaultAugmentation",
        ];
        var options = new ApiGeneratorOptions
        {
            IncludeAssemblyAttributes = false,
            TreatRecordsAsClasses = false,
            ExcludeAttributes =
            [
                .. layout.Select(name => $"Microsoft.FSharp.Core.{name}Attribute"),
                "System.SerializableAttribute",
            ],
        };
        return string.Concat(
            types
                .GroupBy(type => type.Assembly)
                .Select(group => group.ToArray().GeneratePublicApi(options).ReplaceLineEndings("\n") + "\n")
        );
    }
}
