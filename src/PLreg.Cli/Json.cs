using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace PLreg.Cli;

/// <summary>Writes results as JSON, with null for what does not exist or is infinite.</summary>
internal static class Json
{
    public static void Print(TextWriter output, Action<Utf8JsonWriter> members)
    {
        using var buffer = new MemoryStream();
        using (
            var json = new Utf8JsonWriter(
                buffer,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        // The encoder lets controls of the direction of writing pass. As escapes they are exact, and safe on a screen.
        var text = new StringBuilder();
        foreach (var c in Encoding.UTF8.GetString(buffer.ToArray()))
        {
            if (c != '\n' && ScreenText.IsControl(c))
                text.Append("\\u").Append(((int)c).ToString("X4", CultureInfo.InvariantCulture));
            else
                text.Append(c);
        }

        output.WriteLine(text.ToString());
    }

    public static void Number(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        json.Value(value);
    }

    public static void Interval(this Utf8JsonWriter json, string name, Interval? interval) =>
        json.Items(name, interval is var (lower, upper) ? new[] { lower, upper } : null, end => json.Value(end));

    public static void Texts(this Utf8JsonWriter json, string name, IEnumerable<string> texts) =>
        json.Items(name, texts, json.WriteStringValue);

    public static void Objects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> members) =>
        json.Items(name, items, item =>
        {
            json.WriteStartObject();
            members(item);
            json.WriteEndObject();
        });

    public static void Object<T>(this Utf8JsonWriter json, string name, T? item, Action<T> members)
    {
        if (item is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartObject(name);
        members(item);
        json.WriteEndObject();
    }

    /// <summary>A result table, as an array of its rows.</summary>
    public static void Table(this Utf8JsonWriter json, string name, ResultTable table) =>
        json.Objects(name, table.ToJson(), json.Members);

    /// <summary>The fields of a result table's row.</summary>
    public static void Members(this Utf8JsonWriter json, JsonNode? row) => json.Members(row!.AsObject().AsEnumerable());

    /// <summary>A result table whose first field names its rows: an object under each name, or null if it has no such row.</summary>
    public static void Named(this Utf8JsonWriter json, ResultTable table, params string[] names)
    {
        var rows = table.ToJson().Select(row => row!.AsObject()).ToDictionary(row => (string)row[0]!);
        foreach (var name in names)
            json.Object(name, rows.GetValueOrDefault(name), row => json.Members(row.Skip(1)));
    }

    public static void Validation(this Utf8JsonWriter json, Validation validation)
    {
        json.Number("folds", validation.Folds);
        json.Number("foldsFailed", validation.FoldsFailed);
        json.WriteString("heldOut", validation.HeldOut);
        json.Number("rowsUsed", validation.RowsUsed);
        json.Number("rowsMissing", validation.RowsMissing);
        json.Number("rowsScored", validation.Rows.Count);
        json.Named(validation.ScoreTable(), "logScore", "crps", "absoluteError", "coverage50", "coverage90");
        json.Items("zetas", validation.Zetas, zeta => json.Value(zeta));
        json.Texts("warnings", validation.Notes);
    }

    private static void Members(this Utf8JsonWriter json, IEnumerable<KeyValuePair<string, JsonNode?>> members)
    {
        foreach (var (name, value) in members)
        {
            json.WritePropertyName(name);
            if (value is null)
                json.WriteNullValue();
            else
                value.WriteTo(json);
        }
    }

    private static void Items<T>(this Utf8JsonWriter json, string name, IEnumerable<T>? items, Action<T> write)
    {
        if (items is null)
        {
            json.WriteNull(name);
            return;
        }

        json.WriteStartArray(name);
        foreach (var item in items)
            write(item);
        json.WriteEndArray();
    }

    private static void Value(this Utf8JsonWriter json, double? value)
    {
        if (value is not { } number || !double.IsFinite(number))
            json.WriteNullValue();
        else if (IsWrittenShort(number))
            json.WriteRawValue(number.ToString("G17", CultureInfo.InvariantCulture));
        else
            json.WriteNumberValue(number);
    }

    /// <summary>The runtime writes some powers of two, such as 2⁻²⁵, a digit short.</summary>
    private static bool IsWrittenShort(double number) =>
        double.IsPow2(Math.Abs(number))
        && double.Parse(number.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) != number;
}
