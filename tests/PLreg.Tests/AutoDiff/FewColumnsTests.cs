using PLreg.Core;

namespace PLreg.Tests;

/// <summary>No result may depend on whether its cross-products came from generated code.</summary>
public class FewColumnsTests
{
    private const int Rows = 1003;

    private static readonly Table Data = Made();

    [Theory]
    [InlineData("y ~ 1", false)]
    [InlineData("y ~ x1 + x2 + x3 + x4 + x5 | x1 + x2", false)]
    [InlineData("y ~ 0 + x1 + x2 | 0 + x3", true)]
    [InlineData("y ~ x1 + g | x2", true)]
    [InlineData("y ~ 0 + g | x2", false)]
    [InlineData("y ~ (x1 + x2 + x3 + x4)^2 + x5 | (x1 + x2 + x3 + x4)^2", false)]
    public void Generated_cross_products_give_the_same_bits(string formula, bool weighted)
    {
        var model = RowsOf(new PowerLogitModel(formula) { Weights = weighted ? "w" : null });
        var random = new Random(2);
        var point = new ModelPoint(model, [.. Enumerable.Range(0, model.Size).Select(_ => 0.3 * random.NextDouble())], 0);
        foreach (var order in new[] { Order.Second, Order.Third })
        {
            var program = RowModelModule.program(model, order);
            var few = ArrangementModule.fewColumns(program.Tape, CrossProducts.extraColumns(order), model.Arrangement);
            Assert.NotNull(few);

            // With 128-bit vectors there are only tiles.
            few = AutoDiff.ProductSums.isSupported() ? few : null;
            var tiled = Pass.runWith(null, program, [], order, point);
            var generated = Pass.runWith(few, program, [], order, point);
            Assert.All(tiled.Information.Values, value => Assert.True(double.IsFinite(value)));
            Assert.Equal(tiled.Information.Values, generated.Information.Values);
            Assert.Equal(tiled.Score, generated.Score);
            Assert.Equal(tiled.PenaltyGradient, generated.PenaltyGradient);
        }
    }

    [Fact]
    public void A_part_with_more_columns_than_registers_keeps_to_tiles()
    {
        var model = RowsOf(new PowerLogitModel("y ~ (x1 + x2 + x3 + x4 + x5)^2"));
        Assert.Null(ArrangementModule.fewColumns(RowModelModule.program(model, Order.Second).Tape, 1, model.Arrangement));
    }

    private static RowModel RowsOf(PowerLogitModel model) => model.Fit(Data).Fit.Solution.Density.Model;

    private static Table Made()
    {
        var random = new Random(1);
        double[] Column(double least, double most) =>
            [.. Enumerable.Range(0, Rows).Select(_ => least + (most - least) * random.NextDouble())];
        return Enumerable
            .Range(1, 5)
            .Aggregate(new Table(), (table, j) => table.With($"x{j}", Column(-1, 1)))
            .With("y", Column(0.05, 0.95))
            .With("w", Column(0.5, 2))
            .With("g", Enumerable.Range(0, Rows).Select(i => $"level{i % 40}"));
    }
}
