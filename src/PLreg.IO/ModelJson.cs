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
            ["estimator"] = model.Estimator,
            ["lambdaStatus"] = model.LambdaStatus,
            ["bounds"] = Numbers(model.Bounds),
            ["weights"] = model.Weights,
            ["subset"] = model.Subset,
            ["outsideSubset"] = model.OutsideSubset,
            ["lambdaInterval"] = Numbers(model.LambdaInterval),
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
            ["n"] = model.Observations,
            ["rows"] = Items(model.Rows, count => count),
            ["logLik"] = Number(model.LogLikelihood),
            ["pseudoR2"] = Number(model.PseudoR2),
            ["upsilon"] = Number(model.Upsilon),
            ["converged"] = model.Converged,
            ["iterations"] = model.Iterations,
            ["warnings"] = Texts(model.Warnings),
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
            estimator: Text(model["estimator"]),
            lambdaStatus: Text(model["lambdaStatus"]),
            bounds: Each(model["bounds"], Value),
            weights: (string?)model["weights"],
            subset: (string?)model["subset"],
            outsideSubset: Whole(model["outsideSubset"] ?? 0),
            lambdaInterval: Each(model["lambdaInterval"] ?? new JsonArray(), Value),
            drop: Each(model["drop"], Whole),
            references: Each(model["references"], pair => Each(pair, Text)),
            covarianceKind: Text(model["covarianceKind"]),
            cluster: (string?)model["cluster"],
            zetaCriterion: (string?)model["zetaCriterion"],
            zetaCurve: Each(model["zetaCurve"], point => Each(point, Value)),
            parts: Each(model["parts"], Text),
            terms: Each(model["terms"], part => Each(part, Text)),
            parameters: Each(model["parameters"], part => Each(part, Value)),
            covariance: Covariance(Each(model["covariance"], row => Each(row, Value)), model["blocks"]),
            observations: Value(model["n"]),
            rows: Each(model["rows"], Whole),
            logLikelihood: Value(model["logLik"]),
            pseudoR2: Value(model["pseudoR2"]),
            upsilon: Value(model["upsilon"]),
            converged: (bool)Present(model["converged"]),
            iterations: Whole(model["iterations"]),
            warnings: Each(model["warnings"], Text)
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

    private static JsonNode? Number(double value) => double.IsFinite(value) ? value : null;

    private static JsonArray Items<T>(T[] items, Func<T, JsonNode?> write) => [.. items.Select(write)];

    private static JsonArray Numbers(double[] values) => Items(values, Number);

    private static JsonArray Texts(string[] texts) => Items(texts, text => text);

    private static JsonNode Present(JsonNode? node) => node ?? throw new FormatException("a field is missing.");

    private static string Text(JsonNode? node) => Present(node).GetValue<string>();

    private static int Whole(JsonNode? node) => (int)Present(node);

    private static double Value(JsonNode? node) => (double?)node ?? double.NaN;

    private static T[] Each<T>(JsonNode? node, Func<JsonNode?, T> read) => [.. Present(node).AsArray().Select(read)];
}
