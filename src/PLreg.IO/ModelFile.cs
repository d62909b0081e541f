using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace PLreg.IO;

/// <summary>Saves fitted models as versioned JSON, and loads them to identical predictions without the training data.</summary>
public static class ModelFile
{
    private const string Format = "plreg-model";
    private const int Version = 3;

    /// <summary>Writes the model. The file is replaced whole or not at all. An extension of another format is refused.</summary>
    public static void Save(FittedModel model, string path)
    {
        Files.RequireExtension(path, "json");
        Files.WriteAtomically(path, ToJson(model));
    }

    /// <summary>The text that <see cref="Save"/> writes.</summary>
    public static string ToJson(FittedModel model) =>
        Seal(ModelJson.Write(Bridge.Guard(() => Core.Saving.store(Wording.Texts(model.Inner.State.Warnings), model.Inner)))!);

    /// <summary>Reads a saved model.</summary>
    /// <param name="path">The file.</param>
    /// <param name="own">For a model with your own generator, link or likelihood: any model that has those again.</param>
    public static FittedModel Load(string path, PowerLogitModel? own = null)
    {
        var bytes = Files.ReadBytes(path);
        try
        {
            bytes = TextDecoding.ToUtf8(bytes, new(), []);
        }
        catch (PLregException error)
        {
            // The remedies for a data file do not apply.
            throw Files.Bad(
                $"'{path}' is not a saved model, which is JSON text. Use the file that saving wrote, unpacked, or fit and save again.",
                error
            );
        }

        return FromJson(Encoding.UTF8.GetString(bytes), own);
    }

    /// <summary>Reads a saved model from its text.</summary>
    /// <param name="json">The text.</param>
    /// <param name="own">For a model with your own generator, link or likelihood: any model that has those again.</param>
    public static FittedModel FromJson(string json, PowerLogitModel? own = null)
    {
        Core.Stored stored;
        try
        {
            stored = ModelJson.Read(Unseal(JsonNode.Parse(json)));
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw Files.Bad(
                $"The file is not a saved model, or is damaged: {error.Message} Use the file that saving wrote, or fit and save again.",
                error
            );
        }

        return new(Bridge.Guard(() => Core.Restoration.restore(Bridge.ToOption(own?.ToCore()), stored)));
    }

    internal static string Seal(JsonNode model) =>
        new JsonObject
        {
            ["format"] = Format,
            ["version"] = Version,
            ["checksum"] = Checksum(model),
            ["model"] = model,
        }.ToJsonString(new() { WriteIndented = true, NewLine = "\n" }) + "\n";

    private static JsonNode Unseal(JsonNode? file)
    {
        if (file is not JsonObject || (string?)file["format"] != Format)
            throw new FormatException($"it does not have \"format\": \"{Format}\".");

        var version = (int?)file["version"] ?? 0;
        if (version > Version)
        {
            throw Files.Bad(
                $"The model has format version {version}, and this release reads up to version {Version}. Update PLreg to a newer release."
            );
        }

        return version >= 1 && file["model"] is { } model && (string?)file["checksum"] == Checksum(model)
            ? model
            : throw new FormatException("its content does not match its version and checksum.");
    }

    /// <summary>Of the values, so that other spacing, key order or spelling of numbers is not damage.</summary>
    private static string Checksum(JsonNode model)
    {
        static string Canonical(JsonNode? node) =>
            node switch
            {
                null => "null",
                JsonObject members =>
                    $"{{{string.Join(',', members.OrderBy(member => member.Key, StringComparer.Ordinal).Select(member => $"{member.Key}:{Canonical(member.Value)}"))}}}",
                JsonArray items => $"[{string.Join(',', items.Select(Canonical))}]",
                _ => node.GetValueKind() switch
                {
                    JsonValueKind.Number => BitConverter.DoubleToInt64Bits((double)node + 0.0).ToString("x16", null),
                    JsonValueKind.String => $"\"{(string?)node}\"",
                    _ => node.ToJsonString(),
                },
            };

        return Convert.ToHexStringLower(
            SHA256.HashData(Encoding.UTF8.GetBytes(Canonical(JsonNode.Parse(model.ToJsonString()))))
        );
    }
}
