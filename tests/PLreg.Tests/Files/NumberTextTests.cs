using System.Globalization;
using PLreg.IO;

namespace PLreg.Tests;

public class NumberTextTests
{
    [Fact]
    public void Plain_numbers_of_any_length_are_rounded_as_the_runtime_rounds_them()
    {
        var random = new Random(1);
        for (var trial = 0; trial < 50_000; trial++)
        {
            var digits = random.GetString("0123456789", random.Next(1, 20));
            var point = random.Next(-1, digits.Length);
            var cell = (trial % 3 == 0 ? "-" : "") + (point < 0 ? digits : digits.Insert(point, "."));
            Assert.True(NumberText.TryParsePlain(cell, out var value), cell);
            Assert.Equal(
                BitConverter.DoubleToInt64Bits(double.Parse(cell, CultureInfo.InvariantCulture)),
                BitConverter.DoubleToInt64Bits(value)
            );
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("-")]
    [InlineData(".")]
    [InlineData("-.")]
    [InlineData("1.")]
    [InlineData("1.2.3")]
    [InlineData("--1")]
    [InlineData("1-2")]
    [InlineData("1,5")]
    public void Anything_else_is_not_plain(string cell)
    {
        Assert.False(NumberText.TryParsePlain(cell, out var value));
        Assert.Equal(double.NaN, value);
    }
}
