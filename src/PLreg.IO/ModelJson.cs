using System.Text.Json.Nodes;

namespace PLreg.IO;

/// <summary>The saved model's fields; docs/model-files.md describes them.</summary>
internal static class ModelJson
{
    public static JsonObject Write(Core.Snapshot model) =>
        new()
        {
            ["formula"] = model.Formula,
            ["dot"] = Texts(model.Dot),
            ["variables"] = Items(model.Variables, variable => new JsonObject
            {
                ["label"] = variable.Label,
                ["kind"] = variable.Kind,
                ["levels"] = Texts(variable.Levels),
                ["numbers"] = Numbers(variable.Numbers),
            }),
            ["family"] = model.Family,
            ["zeta"] = Number(model.Zeta),
            ["link"] = model.Link,
            ["dispersionLink"] = model.DispersionLink,
            ["own"] = Texts(model.Own),
            ["probes"] = Numbers(model.Probes),
            ["columns"] = Texts(model.Columns),
            ["estimator"] = model.Estimator,
            ["lambdaStatus"] = model.LambdaStatus,
            ["bounds"] = Numbers(model.Bounds),
            ["weights"] = model.Weights,
            ["subset"] = model.Subset,
            ["outsideSubset"] = model.OutsideSubset,
            ["lambdaInterval"] = Numbers(model.LambdaInterval),
            ["shapeIntervals"] = new JsonArray([.. model.ShapeIntervals.Select(Numbers)]),
            ["drop"] = Items(model.Drop, row => row),
            ["references"] = Items(model.References, Texts),
            ["covarianceKind"] = model.CovarianceKind,
            ["cluster"] = model.Cluster,
            ["zetaCriterion"] = model.ZetaCriterion,
            ["zetaCurve"] = Items(model.ZetaCurve, Numbers),
            ["parts"] = Texts(model.Parts),
            ["terms"] = Items(model.Terms, Texts),
            ["parameters"] = Items(model.Parameters, Numbers),
            ["covariance"] = Items(model.Covariance.Core, Numbers),
            ["blocks"] = Core.BlockCovarianceModule.isDense(model.Covariance) ? null : Blocks(model.Covariance),
            ["integrationAsked"] = model.IntegrationAsked,
            ["integration"] = model.Integration,
            ["integrationAccount"] = model.IntegrationAccount,
            ["reml"] = model.Restricted,
            ["population"] = model.Population,
            ["zetaRange"] = Numbers(model.ZetaRange),
            ["rounded"] = Number(model.Rounded),
            ["ordered"] = model.Ordered,
            ["nonlinear"] = Texts(model.Nonlinear),
            ["starts"] = Numbers(model.Starts),
            ["parameterFormulas"] = Texts(model.Formulas),
            ["latent"] = Items(model.Latent, term => new JsonObject
            {
                ["part"] = term.Part,
                ["label"] = term.Label,
                ["levels"] = Items(term.Levels, Texts),
                ["times"] = Numbers(term.Times),
                ["groups"] = term.Groups,
                ["coefficients"] = Numbers(term.Coefficients),
                ["root"] = Items(term.Root, Numbers),
                ["estimates"] = Items(term.Estimates, Numbers),
            }),
            ["smooths"] = Items(model.Smooths, Numbers),
            ["jointCovariance"] = model.JointCovariance is { Value: var joint } ? Items(joint.Core, Numbers) : null,
            ["jointBlocks"] = model.JointCovariance is null ? null : Blocks(model.JointCovariance.Value),
            ["n"] = Number(model.Observations),
            ["rows"] = Items(model.Rows, count => count),
            ["logLik"] = Number(model.LogLikelihood),
            ["pseudoR2"] = Number(model.PseudoR2),
            ["upsilon"] = Number(model.Upsilon),
            ["converged"] = model.Converged,
            ["iterations"] = model.Iterations,
            ["warnings"] = Texts(Wording.Texts(model.Warnings)),
        };

    public static Core.Snapshot Read(JsonNode model) =>
        new(
            formula: Text(model["formula"]),
            dot: Each(model["dot"], Text),
            variables: Each(model["variables"], variable => new Core.SnapshotVariable(
                Text(variable?["label"]),
                Text(variable?["kind"]),
                Each(variable?["levels"], Text),
                Each(variable?["numbers"], Value)
            )),
            family: Text(model["family"]),
            zeta: Value(model["zeta"]),
            link: Text(model["link"]),
            dispersionLink: Text(model["dispersionLink"]),
            own: Each(model["own"], Text),
            probes: Each(model["probes"], Value),
            columns: Each(model["columns"] ?? new JsonArray(), Text),
            estimator: Text(model["estimator"]),
            lambdaStatus: Text(model["lambdaStatus"]),
            bounds: Each(model["bounds"], Value),
            weights: (string?)model["weights"],
            subset: (string?)model["subset"],
            outsideSubset: Whole(model["outsideSubset"] ?? 0),
            lambdaInterval: Each(model["lambdaInterval"] ?? new JsonArray(), Value),
            shapeIntervals: Each(model["shapeIntervals"] ?? new JsonArray(), ends => Each(ends, Value)),
            drop: Each(model["drop"], Whole),
            references: Each(model["references"], pair => Each(pair, Text)),
            covarianceKind: Text(model["covarianceKind"]),
            cluster: (string?)model["cluster"],
            zetaCriterion: (string?)model["zetaCriterion"],
            zetaCurve: Matrix(model["zetaCurve"]),
            parts: Each(model["parts"], Text),
            terms: Each(model["terms"], part => Each(part, Text)),
            parameters: Matrix(model["parameters"]),
            covariance: Covariance(Matrix(model["covariance"]), model["blocks"]),
            integrationAsked: (string?)model["integrationAsked"],
            integration: (string?)model["integration"],
            integrationAccount: (string?)model["integrationAccount"],
            restricted: (bool?)model["reml"] ?? false,
            population: (bool?)model["population"] ?? false,
            zetaRange: Each(model["zetaRange"] ?? new JsonArray(), Value),
            rounded: Value(model["rounded"]),
            ordered: (bool?)model["ordered"] ?? false,
            nonlinear: Each(model["nonlinear"] ?? new JsonArray(), Text),
            starts: Each(model["starts"] ?? new JsonArray(), Value),
            formulas: Each(model["parameterFormulas"] ?? new JsonArray(), Text),
            latent: Each(model["latent"] ?? new JsonArray(), term => new Core.SnapshotLatent(
                Whole(term?["part"]),
                Text(term?["label"]),
                Each(term?["levels"], level => Each(level, Text)),
                Each(term?["times"], Value),
                Whole(term?["groups"]),
                Each(term?["coefficients"], Value),
                Matrix(term?["root"]),
                Matrix(term?["estimates"])
            )),
            smooths: Matrix(model["smooths"] ?? new JsonArray()),
            jointCovariance: Bridge.ToOption(
                model["jointCovariance"] is { } joint ? Covariance(Matrix(joint), model["jointBlocks"]) : null
            ),
            observations: Value(model["n"]),
            rows: Each(model["rows"], Whole),
            logLikelihood: Value(model["logLik"]),
            pseudoR2: Value(model["pseudoR2"]),
            upsilon: Value(model["upsilon"]),
            converged: (bool)Present(model["converged"]),
            iterations: Whole(model["iterations"]),
            warnings: Each(model["warnings"], text => new Note(NoteKind.Saved, Text(text)))
        );

    private static JsonObject Blocks(Core.BlockCovariance covariance) =>
        new() { ["local"] = Vectors(covariance.Local), ["loadings"] = Vectors(covariance.Loadings) };

    private static Core.BlockCovariance Covariance(double[][] core, JsonNode? blocks) =>
        blocks is null
            ? Core.BlockCovarianceModule.ofDense(core)
            : new(Vectors(blocks["local"]), Vectors(blocks["loadings"]), core);

    /// <summary>Three flat arrays, which take far less room than an array for each vector.</summary>
    private static JsonObject Vectors(Core.SparseVector[] vectors) =>
        new()
        {
            ["counts"] = Items(vectors, vector => vector.Places.Length),
            ["places"] = Items([.. vectors.SelectMany(vector => vector.Places)], place => place),
            ["values"] = Numbers([.. vectors.SelectMany(vector => vector.Values)]),
        };

    private static Core.SparseVector[] Vectors(JsonNode? node)
    {
        var (places, values, end) = (Each(node?["places"], Whole), Each(node?["values"], Value), 0);
        return Array.ConvertAll(Each(node?["counts"], Whole), count =>
        {
            var own = end..(end += count);
            return new Core.SparseVector(places[own], values[own]);
        });
    }

    private static JsonNode? Number(double value) =>
        !double.IsFinite(value) ? null
        : Core.Words.isWrittenShort(value) ? JsonNode.Parse(Core.Words.exact(value))
        : value;

    private static JsonArray Items<T>(T[] items, Func<T, JsonNode?> write) => [.. items.Select(write)];

    private static JsonArray Numbers(double[] values) => Items(values, Number);

    private static JsonArray Texts(string[] texts) => Items(texts, text => text);

    private static JsonNode Present(JsonNode? node) => node ?? throw new FormatException("a field is missing.");

    private static string Text(JsonNode? node) => Present(node).GetValue<string>();

    private static int Whole(JsonNode? node) => (int)Present(node);

    private static double Value(JsonNode? node) => (double?)node ?? double.NaN;

    private static double[][] Matrix(JsonNode? node) => Each(node, row => Each(row, Value));

    private static T[] Each<T>(JsonNode? node, Func<JsonNode?, T> read) => [.. Present(node).AsArray().Select(read)];
}
