namespace PLreg.ClosedForm;

/// <summary>A summand of a linear predictor: X times a parameter times an effect. Either is absent if its place is −1.</summary>
internal readonly record struct Summand(int Part, double X, int Parameter, int Effect)
{
    public double ByParameter(double[] effects) => Effect < 0 ? X : X * effects[Effect];

    public double ByEffect(double[] parameters) => Parameter < 0 ? X : X * parameters[Parameter];
}

/// <summary>A row whose predictors depend on the parameters, and on effects that are integrated out.</summary>
internal sealed record LatentRow(double Response, double Weight, double[] Offsets, Summand[] Summands)
{
    /// <summary>The rows of one factor of a likelihood, with its parameters and effects numbered as the piece's are.</summary>
    public static LatentRow[] Of(Core.SurfacePiece piece, Core.Sample sample, double? lambda)
    {
        var (designs, count) = (piece.Designs, sample.Responses.Length);
        var summands = Enumerable.Range(0, count).Select(_ => new List<Summand>()).ToArray();
        var (parameter, effect) = (0, 0);
        static double Entry(double[] column, int row) => column.Length == 0 ? 1 : column[row];

        // A fixed λ is the last predictor's offset.
        foreach (var (part, design) in designs.SkipLast(lambda is null ? 0 : 1).Index())
        {
            foreach (var column in Core.DesignModule.columns(design))
            {
                var (own, integrated) = piece.IsRestricted && part == 0 ? (-1, effect++) : (parameter++, -1);
                foreach (var row in Enumerable.Range(0, count).Where(row => Entry(column, row) != 0))
                    summands[row].Add(new(part, Entry(column, row), own, integrated));
            }
        }

        foreach (var (part, term) in designs.SelectMany((design, part) => design.Latent.Select(term => (part, term))))
        {
            // Effect i of a level is Σ Λᵢⱼ uⱼ over j ≤ i. A smooth's Λ is one number times the identity.
            var (order, smooth) = (term.Effects.Length, !term.Prior.HasLevels);
            for (var j = 0; j < order; j++)
            {
                for (var i = j; i < (smooth ? j + 1 : order); i++)
                {
                    for (var row = 0; row < count; row++)
                    {
                        var place = effect + (smooth ? 0 : term.Codes[row] * order) + j;
                        summands[row].Add(new(part, Entry(term.Values[i], row), parameter, place));
                    }

                    parameter += smooth ? 0 : 1;
                }
            }

            (parameter, effect) = (parameter + (smooth ? 1 : 0) + term.Prior.Parameters.Length, effect + term.Size);
        }

        double Offset(int part, int row) =>
            (part == designs.Length - 1 ? lambda : null) ?? designs[part].Offset?.Value[row] ?? 0;
        return
        [
            .. summands.Select(
                (own, row) =>
                    new LatentRow(
                        sample.Responses[row],
                        sample.Weights?.Value[row] ?? 1,
                        [.. designs.Select((_, part) => Offset(part, row))],
                        [.. own]
                    )
            ),
        ];
    }
}

/// <summary>Evaluates one row after another, and keeps the last one's derivatives in its predictors.</summary>
internal sealed class RowReader(RowLaw law, int parts)
{
    private readonly double[] eta = new double[parts];

    public double[] Slopes { get; } = new double[parts];

    public double[,] Curvature { get; } = new double[parts, parts];

    /// <summary>In one predictor. Under heavy tails the squared slope shows what the curvature misses.</summary>
    public double Sharpness(int part) => Math.Max(Math.Abs(Curvature[part, part]), Math.Pow(Slopes[part], 2));

    /// <summary>The row's log-density, without its weight.</summary>
    public double Read(LatentRow row, double[] parameters, double[] effects)
    {
        row.Offsets.CopyTo(eta, 0);
        foreach (var one in row.Summands)
            eta[one.Part] += one.ByEffect(parameters) * (one.Effect < 0 ? 1 : effects[one.Effect]);
        return law(row.Response, eta, Slopes, Curvature);
    }
}
