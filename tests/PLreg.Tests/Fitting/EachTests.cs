namespace PLreg.Tests;

public class EachTests
{
    private const int Size = 48;

    private static readonly string[] Names = [.. Enumerable.Range(1, Size).Select(i => $"S{i}")];

    private static readonly Table Study = new Table()
        .With("id", Names)
        .With("x", Samples.Simulated(Size).Numbers("x"))
        .With("g", Enumerable.Range(0, Size).Select(i => "abc"[i % 3].ToString()))
        .With("site", Enumerable.Range(0, Size).Select(i => $"p{i / 6}"))
        .With("n", Enumerable.Range(0, Size).Select(i => 1 + i % 2));

    public static TheoryData<string> Kinds => [.. Models.Keys];

    private static Dictionary<string, PowerLogitModel> Models =>
        new()
        {
            ["plain"] = new("~ x + g | x"),
            ["beta"] = new("~ x * g") { Family = Family.Beta, Weights = "n", Subset = "x > -0.9" },
            ["learned"] = new("~ ns(x, 2)") { Cluster = "site", WithoutRows = [2] },
            ["rounded"] = new("~ x + g") { Rounded = 0.01 },
            ["ordered"] = new("~ x + g") { Boundary = Boundary.Ordered, Family = Family.Beta },
            ["curve"] = new("~ a + b * x") { Nonlinear = [("a", 0), ("b", 1)], Parameters = ["a ~ g"] },
            ["shaped"] = new("~ x") { Family = Family.StudentT().WithZetaEstimated(), Lambda = 1 },
            ["chosen"] = new("~ x") { Family = Family.StudentT(), Lambda = 1 },
            ["random"] = new("~ s(x, k = 4) + (1 | site)") { Lambda = 1, Reml = true },
        };

    [Fact]
    public void A_note_says_nothing_of_results_that_are_not_kept()
    {
        var model = new PowerLogitModel("~ x") { Cluster = "id" };
        var alone = (model with { Formula = "y ~ x" }).Fit(Study.With("y", Response(1)));
        Assert.Contains(alone.Warnings, warning => warning.Contains("envelopes", StringComparison.Ordinal));
        Assert.DoesNotContain("ignore", model.FitEach(Study, new ResponseMatrix(Names, [("r", Response(1))])).Fits[0].Note);
    }

    [Fact]
    public void A_response_without_values_accounts_for_every_sample()
    {
        var table = Study.With("n", Enumerable.Range(0, Size).Select(i => i % 4));
        var matrix = new ResponseMatrix(Names, [("some", Response(1)), ("none", Response(1, _ => true))]);
        var many = new PowerLogitModel("~ x") { Weights = "n", WithoutRows = [2] }.FitEach(table, matrix);
        Assert.Contains("of 48 (1 dropped, the weight is 0 in 12, the response is missing in 35)", many.Fits[1].Note);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_response_gets_the_fit_that_it_would_get_alone(string kind)
    {
        double[][] responses = [Response(1), Response(2, i => i % 7 == 0), Response(3, i => i % 3 == 1)];
        var model = Models[kind];
        if (kind is "rounded" or "ordered")
            (responses[0][5], responses[1][8]) = (0, 1);

        // The matrix has its samples in another order.
        var matrix = new ResponseMatrix(
            Enumerable.Reverse(Names),
            responses.Select((values, i) => ($"r{i}", Enumerable.Reverse(values).ToArray()))
        );
        var many = model.FitEach(Study, matrix);
        Assert.Empty(many.Notes);
        foreach (var (values, found) in responses.Zip(many.Fits))
            Same((model with { Formula = "y " + model.Formula }).Fit(Study.With("y", values)), found);
    }

    [Fact]
    public void A_reference_level_that_a_response_lacks_gives_way_with_a_note()
    {
        double[][] responses = [Response(1), Response(2), Response(3, i => i % 3 == 1)];
        var model = new PowerLogitModel("~ g") { Family = Family.Beta, ReferenceLevels = new Dictionary<string, string> { ["g"] = "b" } };
        var found = model.FitEach(Study, Matrix(responses)).Fits[2];
        Same(new PowerLogitModel("y ~ g") { Family = Family.Beta }.Fit(Study.With("y", responses[2])), found);
        Assert.Contains("'a' here, and not 'b'", found.Note, StringComparison.Ordinal);
    }

    [Fact]
    public void Reasons_suit_a_matrix_and_name_the_limit_of_a_beta_precision()
    {
        var (zeros, constant) = (Response(1), Enumerable.Repeat(1 - 1e-15, Size).ToArray());
        zeros[3] = 0;
        double[][] responses = [zeros, constant, [.. Response(2).Select(y => 1e-20 * y)], [.. Response(2).Select(y => 1e-200 * y)]];
        var fits = new PowerLogitModel("~ x") { Family = Family.Beta }
            .FitEach(Study, Matrix(responses))
            .Fits;
        Assert.Contains("inflation part: ~ x | 1 | 1", fits[0].Note, StringComparison.Ordinal);
        Assert.StartsWith("The response is 0.999999999999999 in", fits[1].Note, StringComparison.Ordinal);
        Assert.All(fits.Skip(2), fit => Assert.Contains("beyond about 1e10", fit.Note, StringComparison.Ordinal));
    }

    [Fact]
    public void Each_level_gets_the_fit_of_its_rows_in_the_order_of_the_table()
    {
        var table = Samples.Simulated(90).Select(Enumerable.Range(0, 90).Reverse());
        table = table.With("y", table.Numbers("y").Select((y, i) => i == 43 ? 7 : y));
        var model = new PowerLogitModel("y ~ . - w") { Subset = "w > quantile(w, 0.1) | y > 1" };
        var fits = model.FitEach(table, "g").Fits;
        Assert.Equal(["a", "b", "c"], fits.Select(fit => fit.Name).Order());
        Assert.NotEqual("a", fits[0].Name);
        foreach (var fit in fits.Where(fit => fit.Name != "b"))
            Same((model with { Formula = "y ~ x", Subset = $"({model.Subset}) & g == '{fit.Name}'" }).Fit(table), fit);
        Assert.Contains("(row 44)", fits.Single(fit => !fit.Converged).Note, StringComparison.Ordinal);
        Refused(ProblemKind.UnknownColumn, () => new PowerLogitModel("y ~ z").FitEach(table, "g"), "'z'");
    }

    [Fact]
    public void Q_values_are_Benjamini_and_Hochbergs_for_each_term_on_any_number_of_threads()
    {
        (string, double[])[] responses = [.. Enumerable.Range(1, 300).Select(seed => ($"r{seed}", Response(seed)))];
        responses[7].Item2[0] = 2;
        var model = new PowerLogitModel("~ x + g") { Family = Family.Beta, Threads = 1 };
        var one = model.FitEach(Study, new ResponseMatrix(Names, responses));
        var many = (model with { Threads = 4 }).FitEach(Study, new ResponseMatrix(Names, responses));
        Assert.Equal(responses.Select(response => response.Item1), many.Fits.Select(fit => fit.Name));
        Assert.Equal(one.Fits.SelectMany(fit => fit.Estimates), many.Fits.SelectMany(fit => fit.Estimates));
        foreach (var term in many.Fits.SelectMany(fit => fit.Estimates).GroupBy(row => (row.Part, row.Term)))
        {
            TermEstimate[] sorted = [.. term.OrderBy(row => row.PValue)];
            double[] raised = [.. sorted.Select((row, rank) => row.PValue * 299 / (rank + 1))];
            AllNear(raised.Select((_, rank) => raised[rank..].Min()), sorted.Select(row => row.QValue), 1e-15);
        }
    }

    [Fact]
    public void A_response_that_fails_has_its_reason_and_spoils_no_other()
    {
        var (good, zero) = (Response(1), Response(1).Select((y, i) => i == 4 ? 0 : y).ToArray());
        double[][] responses = [zero, Response(1, _ => true), [.. good.Select(_ => 0.5)], good[1..], good];
        var many = new PowerLogitModel("~ x").FitEach(Study, Matrix(responses));
        foreach (var (fit, reason) in many.Fits.Zip(["(row 5)", "0 rows", "in every row", "47 values"]))
        {
            Assert.Equal((false, 0), (fit.Converged, fit.Estimates.Count));
            Assert.Contains(reason, fit.Note, StringComparison.Ordinal);
        }

        Same(new PowerLogitModel("y ~ x").Fit(Study.With("y", good)), many.Fits[4]);
        Assert.StartsWith("4 of the 5 fits failed", Assert.Single(many.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void Each_response_has_the_parts_for_the_bounds_that_it_reaches()
    {
        double[] Bounded(double low, double high) =>
            [.. Response(1).Select((y, i) => 100 * (i % 8 == 0 ? low : i % 8 == 1 ? high : y))];
        double[][] responses = [Bounded(0.2, 0.8), Bounded(0, 0.8), Bounded(0.2, 1), Bounded(0, 1)];
        string[] parts = ["", "| x", "| 1", "| x | 1"];
        var model = new PowerLogitModel("~ x | 1 | x | 1") { Bounds = new(0, 100) };
        foreach (var (i, found) in model.FitEach(Study, Matrix(responses)).Fits.Index())
        {
            Same((model with { Formula = "y ~ x | 1" + parts[i] }).Fit(Study.With("y", responses[i])), found);
            Assert.Equal(i < 3, found.Note.Contains("left out", StringComparison.Ordinal));
        }
    }

    [Fact]
    public void Levels_take_weights_beside_an_inflation_part()
    {
        var table = Study.With("y", Response(1).Select((y, i) => i % 6 == 0 ? 0 : y));
        var model = new PowerLogitModel("y ~ x | 1 | 1") { Weights = "n + (x > 0)", Lambda = 1 };
        var fits = model.FitEach(table, "g").Fits;
        Same((model with { Subset = "g == 'a'" }).Fit(table), fits[0]);
        Same((model with { Formula = "y ~ x", Subset = "g == 'b'" }).Fit(table), fits[1]);
    }

    [Fact]
    public void Only_the_fit_reads_a_matrixs_response()
    {
        var (model, matrix) = (new PowerLogitModel("~ x"), Matrix([Response(1)]));
        PowerLogitModel[] reading =
        [
            new("~ x | log(Response)"),
            model with { Subset = "response > 0.5" },
            model with { Weights = "response" },
            model with { Cluster = "response" },
            new("~ a + b * x") { Nonlinear = [("a", 0), ("b", 1)], Parameters = ["a ~ response"] },
        ];
        foreach (var own in reading)
            Refused(ProblemKind.UnknownColumn, () => own.FitEach(Study, matrix), "cannot read the matrix");
        Assert.True((model with { Subset = "g != 'response'" }).FitEach(Study, matrix).Fits[0].Converged);
    }

    [Fact]
    public void Faults_name_the_sample_and_notes_the_names_that_repeat()
    {
        double[] beyond = [.. Response(1).Select((y, i) => i == 6 ? 1.5 : y)];
        var matrix = new ResponseMatrix(Names, [("r", beyond), ("r", Response(2)), ("", Response(3))]);
        var many = new PowerLogitModel("~ x").FitEach(Study, matrix);
        Assert.EndsWith("The sample is 'S7'.", many.Fits[0].Note, StringComparison.Ordinal);
        Assert.Contains(many.Notes, note => note.Contains("Several responses are named 'r'", StringComparison.Ordinal));
        Assert.Contains(many.Notes, note => note.Contains("without a name: 1", StringComparison.Ordinal));
    }

    [Fact]
    public void A_reference_level_that_no_fit_has_is_one_error()
    {
        var model = new PowerLogitModel("y ~ site") { ReferenceLevels = new Dictionary<string, string> { ["site"] = "q" } };
        var table = Study.With("y", Response(1)).With("half", Enumerable.Range(0, Size).Select(i => i / 24));
        Refused(ProblemKind.BadArgument, () => model.FitEach(table, "half"), "no level 'q'");
    }

    [Fact]
    public void A_fit_that_lacks_the_reference_level_says_so()
    {
        var matrix = Matrix([Response(1), Response(2, i => i % 3 == 0), Response(3)]);
        var fits = new PowerLogitModel("~ g") { Family = Family.Beta }.FitEach(Study, matrix).Fits;
        Assert.Equal(("", ""), (fits[0].Note, fits[2].Note));
        Assert.StartsWith("The reference level of 'g' is 'b' here, and not 'a'. 16 of 48 rows are left out", fits[1].Note, StringComparison.Ordinal);
    }

    [Fact]
    public void Samples_that_do_not_match_are_named()
    {
        var model = new PowerLogitModel("~ x");
        ManyFits With(PowerLogitModel own, params string[] names) =>
            own.FitEach(Study, new ResponseMatrix(names, [("r", Response(1)[..names.Length])]));
        Refused(ProblemKind.BadValues, () => With(model, ["s-1", .. Names[1..]]), "matrix has 's-1'", "table has 'S1'");
        Refused(ProblemKind.BadValues, () => With(model, ["S2", .. Names[1..]]), "several columns for 'S2'");
        Assert.Equal(47, With(model with { WithoutRows = [1] }, Names[1..]).Fits[0].Observations);
        Refused(ProblemKind.Formula, () => With(new("y ~ x"), Names), "tilde");
        Refused(ProblemKind.Collinear, () => With(new("~ x + I(2 * x)"), Names));
        Refused(ProblemKind.TooFewRows, () => model.FitEach(Study, Matrix([])), "no responses");
    }

    [Fact]
    public void Responses_are_read_as_they_are_fitted_and_cancelling_stops_that()
    {
        using var source = new CancellationTokenSource();
        var (read, values) = (0, Response(1));
        IEnumerable<(string, double[])> Endless()
        {
            while (true)
            {
                if (++read == 50)
                    source.Cancel();
                yield return ("r", values);
            }
        }

        Assert.ThrowsAny<OperationCanceledException>(() =>
            new PowerLogitModel("~ x").FitEach(Study, new ResponseMatrix(Names, Endless()), null, source.Token)
        );
        Assert.InRange(read, 50, 50 + 32 * Environment.ProcessorCount);
    }

    [Fact]
    public void Samples_are_named_by_row_keys_or_a_later_column_if_not_by_the_first()
    {
        var (model, matrix) = (new PowerLogitModel("~ .") { Lambda = 1 }, Matrix([Response(1)]));
        var plain = new Table().With("x", Study.Numbers("x"));
        var alone = (model with { Formula = "y ~ x" }).Fit(plain.With("y", Response(1)));
        var keyed = model.FitEach(Deedle.FrameExtensions.IndexRowsWith(plain.ToFrame(), Names), matrix);
        var later = model.FitEach(plain.With("id", Names), matrix);
        Assert.All([keyed, later], many => Same(alone, many.Fits[0]));
        Assert.Contains("row keys", Assert.Single(keyed.Notes), StringComparison.Ordinal);
        Assert.Contains("column 'id'", Assert.Single(later.Notes), StringComparison.Ordinal);

        var (reversed, slipped) = (Enumerable.Reverse(Names), Names.Select(name => name == "S3" ? "s-3" : name));
        PLregException Refusal(Table table, string cause) =>
            Refused(ProblemKind.BadValues, () => model.FitEach(table, matrix), cause);
        Refusal(plain.With("id", Names).With("pair", reversed), "'id', 'pair' could each name");
        Refusal(plain.With("id", slipped), "Only the matrix has 'S3'");
        Refused(
            ProblemKind.BadValues,
            () => new PowerLogitModel("~ x").FitEach(Study.With("id", slipped).With("pair", reversed), matrix),
            "in column 'id'"
        );
    }

    [Fact]
    public void Many_fits_print_and_make_a_frame()
    {
        double[] bounded = [.. Response(2).Select((y, i) => i == 3 ? 0 : y)];
        var many = new PowerLogitModel("~ x") { Lambda = 1 }.FitEach(Study, Matrix([Response(1), bounded]));
        Assert.EndsWith(". The sample is 'S4'.", many.Fits[1].Note, StringComparison.Ordinal);
        Assert.Matches(@"(?s)^2 fits:.*r0 +median +x .*r1 +failed.*Note: r1: ", many.ToString());
        Assert.Matches(@"r0 +median +x ", many.Fits[0].ToString());

        var (direct, framed) = (new StringWriter(), new StringWriter());
        IO.Csv.Write(many, direct);
        IO.Csv.Write(many.ToFrame(), framed);
        Assert.Equal(direct.ToString(), framed.ToString(), ignoreCase: true);
    }

    private static ResponseMatrix Matrix(double[][] responses) =>
        new(Names, responses.Select((values, i) => ($"r{i}", values)));

    private static double[] Response(int seed, Func<int, bool>? isMissing = null) =>
        [.. Grouped.Of(8, 6, seed).Numbers("y").Select((y, i) => isMissing?.Invoke(i) == true ? double.NaN : y)];

    private static void Same(ModelFit alone, NamedFit found)
    {
        Assert.True(found.Converged, found.Note);
        Assert.Equal(alone.Observations, found.Observations);
        Assert.Equal(alone.Coefficients.Count + alone.Random.Count + alone.Smooths.Count, found.Estimates.Count);
        foreach (var (want, got) in alone.Coefficients.Zip(found.Estimates))
        {
            Assert.Equal((want.Part, want.Term, want.Estimate), (got.Part, got.Term, got.Estimate));
            Assert.Equal((want.StandardError ?? double.NaN, want.Z ?? double.NaN), (got.StandardError, got.Z));
            Assert.Equal(want.PValue ?? double.NaN, got.PValue);
        }
    }
}
