using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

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

    public static void Ends(this Utf8JsonWriter json, Interval? interval)
    {
        json.Number("lower", interval?.Lower);
        json.Number("upper", interval?.Upper);
    }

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

    public static void Term(this Utf8JsonWriter json, Coefficient coefficient)
    {
        json.WriteString("part", coefficient.Part);
        json.WriteString("term", coefficient.Term);
    }

    public static void Validation(this Utf8JsonWriter json, Validation validation)
    {
        json.Number("folds", validation.Folds);
        json.Number("foldsFailed", validation.FoldsFailed);
        json.WriteString("heldOut", validation.HeldOut);
        json.Number("rowsUsed", validation.RowsUsed);
        json.Number("rowsMissing", validation.RowsMissing);
        json.Number("rowsScored", validation.Rows.Count);
        json.Score("logScore", validation.LogScore);
        json.Score("crps", validation.Crps);
        json.Score("absoluteError", validation.AbsoluteError);
        json.Score("coverage50", validation.Coverage50);
        json.Score("coverage90", validation.Coverage90);
        json.Items("zetas", validation.Zetas, zeta => json.Value(zeta));
        json.Texts("warnings", validation.Notes);
    }

    public static void Score(this Utf8JsonWriter json, string name, Score? score) =>
        json.Object(name, score, found =>
        {
            json.Number("estimate", found?.Estimate);
            json.Number("stdError", found?.StandardError);
        });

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
