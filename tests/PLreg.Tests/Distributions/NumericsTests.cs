using MathNet.Numerics.LinearAlgebra;
using Microsoft.FSharp.Core;
using PLreg.Core;

namespace PLreg.Tests;

public class NumericsTests
{
    [Theory]
    [InlineData(1, 1.0)]
    [InlineData(2, 1.0)]
    [InlineData(3, 0.0)]
    [InlineData(14, 1.0)]
    [InlineData(14, 0.15)]
    [InlineData(60, 0.5)]
    public void A_function_of_a_matrix_is_that_of_its_eigenvalues(int size, double filled)
    {
        var random = new Random(size);
        double Entry(int i, int j) =>
            i == j ? i % 3 - 1
            : i < j && random.NextDouble() < filled ? random.NextDouble() - 0.5
            : 0;
        var upper = Matrix<double>.Build.Dense(size, size, Entry);
        var (matrix, vector) = (upper + upper.Transpose(), Vector<double>.Build.Dense(size, _ => random.NextDouble()));
        var pairs = matrix.Evd(Symmetricity.Symmetric);
        var changed = Matrix<double>.Build.DenseOfDiagonalVector(pairs.D.Diagonal().Map(x => 1 / (1 + Math.Abs(x))));

        var found = vector.ToArray();
        var change = FuncConvert.FromFunc((double value, double along) => along / (1 + Math.Abs(value)));
        Spectral.transform(change, matrix.ToRowArrays(), found);
        AllNear([.. pairs.EigenVectors * changed * pairs.EigenVectors.Transpose() * vector], found, 1e-12);
    }

    [Fact]
    public void An_extent_takes_every_value_at_any_length()
    {
        foreach (var count in Enumerable.Range(1, 40))
        {
            double[] values = [.. Enumerable.Range(0, count).Select(i => Math.Round(100 * Math.Sin(count * 7 + i)))];
            var extent = ExtentModule.about(3, values);
            Assert.Equal(
                (values.Min(), values.Max(), values.Sum(x => x - 3), values.Sum(x => (x - 3) * (x - 3))),
                (extent.Least, extent.Most, extent.Sum, extent.Squares)
            );
        }
    }

    [Fact]
    public void Shared_work_keeps_its_order_and_raises_its_first_failure()
    {
        int[] Nested(Func<int, int> item) =>
            Work.init(4, 50, FuncConvert.FromFunc((int i) => Work.init(4, 3, FuncConvert.FromFunc((int _) => item(i)))[2]));
        for (var round = 0; round < 50; round++)
        {
            Assert.Equal(Enumerable.Range(0, 50), Nested(i => i));
            var failure = Assert.Throws<InvalidOperationException>(() =>
                Nested(i => i < 17 ? i : throw new InvalidOperationException($"{i}"))
            );
            Assert.Equal("17", failure.Message);
        }
    }
}
