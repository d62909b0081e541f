using System.Globalization;
using PLreg.IO;

namespace PLreg.Tests;

public class ShortestDigitsTests
{
    [Fact]
    public void Numbers_of_every_size_and_length_are_written_as_the_runtime_writes_them()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 100_000; trial++)
        {
            Check(BitConverter.Int64BitsToDouble(random.NextInt64(0x7FF0L << 48)));
            Check((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-8, 18)));
            Check(Parse($"{random.GetString("0123456789", random.Next(1, 18))}e{random.Next(-30, 5)}"));
        }
    }

    [Fact]
    public void So_are_powers_of_two_and_of_ten_and_their_neighbours()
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

    private static void Check(double value)
    {
        var text = new char[ShortestDigits.Longest];
        var written = new string(text, 0, ShortestDigits.Write(value, text));
        Assert.Equal(Core.Words.exact(value), written);
        Assert.Equal(value, Parse(written));
    }
}
