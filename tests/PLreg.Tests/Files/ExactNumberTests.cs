using System.Globalization;
using PLreg.IO;

namespace PLreg.Tests;

public class ExactNumberTests
{
    [Fact]
    public void Powers_of_two_and_of_ten_and_their_neighbours_read_back_as_themselves()
    {
        double[] powers =
        [
            0,
            .. Enumerable.Range(-1074, 2098).Select(power => Math.ScaleB(1, power)),
            .. Enumerable.Range(-323, 632).Select(power => Parse($"1e{power}")),
        ];
        foreach (var power in powers)
        {
            Check(-power);
            Check(Math.BitDecrement(power));
            Check(Math.BitIncrement(power));
        }
    }

    [Fact]
    public void A_power_of_two_that_the_runtime_writes_short_survives_JSON_and_saving()
    {
        using var scratch = new Scratch();
        var (lambda, path) = (Math.ScaleB(1, -25), scratch["model.json"]);
        string[] options = ["--lambda", "2.9802322387695312e-08", "--json", "--save", path];
        var run = ToolRun.Of(["fit", Samples.EngelPath, Samples.EngelFormula, .. options]);
        Assert.Equal(lambda, (double)run.Json["lambda"]!);
        Assert.Equal(lambda, ModelFile.Load(path).Lambda);
    }

    private static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static void Check(double value) => Assert.Equal(value, Parse(Core.Words.exact(value)));
}
