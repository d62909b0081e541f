using System.Text.Json;
using System.Text.Json.Nodes;

namespace PLreg.IO;

/// <summary>Turns a saved model's plain values into JSON, and back.</summary>
internal static class ModelJson
{
    public static JsonNode? Write(Core.Stored value) =>
        value switch
        {
            Core.Stored.Number { number: var number } when !double.IsFinite(number) => null,
            Core.Stored.Number { number: var number } when Core.Words.isWrittenShort(number) => JsonNode.Parse(Core.Words.exact(number)),
            Core.Stored.Number found => found.number,
            Core.Stored.Text found => found.text,
            Core.Stored.Flag found => found.flag,
            Core.Stored.Items found => new JsonArray([.. found.items.Select(Write)]),
            Core.Stored.Fields found => new JsonObject(found.fields.Select(field => KeyValuePair.Create(field.Item1, Write(field.Item2)))),
            _ => null,
        };

    public static Core.Stored Read(JsonNode? node) =>
        node?.GetValueKind() switch
        {
            JsonValueKind.Number => Core.Stored.NewNumber((double)node),
            JsonValueKind.String => Core.Stored.NewText((string)node!),
            JsonValueKind.True or JsonValueKind.False => Core.Stored.NewFlag((bool)node),
            JsonValueKind.Array => Core.Stored.NewItems([.. node.AsArray().Select(Read)]),
            JsonValueKind.Object => Core.Stored.NewFields([.. node.AsObject().Select(field => Tuple.Create(field.Key, Read(field.Value)))]),
            _ => Core.Stored.Absent,
        };
}
