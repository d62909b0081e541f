using Deedle;

namespace PLreg;

/// <summary>
/// Named columns of numbers, text or dates: what models are fitted to and predict for. A Deedle frame converts to one
/// implicitly, and <see cref="With(string, IEnumerable{double})"/> builds one from plain arrays.
/// </summary>
public sealed class Table
{
    /// <summary>A table without columns.</summary>
    public Table()
        : this(Core.TableModule.ofColumns([]), null) { }

    internal Table(Core.Table inner, Array? keys) =>
        Inner = keys is null ? inner : new(inner.Columns, inner.RowCount, Bridge.ToOption(keys));

    /// <summary>The number of rows.</summary>
    public int RowCount => Inner.RowCount;

    /// <summary>The names of the columns, in order.</summary>
    public IReadOnlyList<string> ColumnNames => [.. Inner.ColumnNames];

    /// <summary>What was assumed or passed over in reading the table from a file, or in joining it with another.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Noted);

    internal IEnumerable<Note> Noted
    {
        get => Inner.Noted;
        init => Inner = Inner.WithNotes(value);
    }

    internal Core.Table Inner { get; private init; }

    /// <summary>The source frame's row keys if they are integers, and otherwise positions from 0.</summary>
    internal IEnumerable<int> Keys => RowKeys.Integers(Inner.Keys?.Value, Enumerable.Range(1, RowCount));

    /// <summary>The frame as a table.</summary>
    public static implicit operator Table(Frame<int, string> frame) => FromFrame(frame);

    /// <summary>
    /// The frame as a table. Results for a table keep integer row keys, and other keys give way to positions from 0.
    /// To keep those too, pass the frame itself: see <see cref="KeyedFrames"/>.
    /// </summary>
    public static Table FromFrame<TRowKey>(Frame<TRowKey, string> frame) =>
        new(Frames.ReadAll(frame), frame.RowKeys.ToArray());

    /// <summary>This table with a column of numbers added or replaced. NaN is missing, and the values are copied.</summary>
    public Table With(string name, IEnumerable<double> values) => With(Core.ColumnModule.numbers(name, values));

    /// <summary>This table with a column of text added or replaced. Null is missing, and formulas treat text as a factor.</summary>
    public Table With(string name, IEnumerable<string?> values) => With(Core.ColumnModule.text(name, values));

    /// <summary>This table with a column of other numbers, booleans, enums, dates or durations added or replaced. Null is missing.</summary>
    public Table With<T>(string name, IEnumerable<T> values) => With(Core.ColumnModule.ofValues(name, values));

    /// <summary>
    /// This table with another's columns added to the rows that have the same key. The rows keep their order, and those
    /// without a match have missing values, which the result's notes count. A column x of both tables becomes x.x and x.y.
    /// </summary>
    /// <param name="other">A table with at most one row for each key.</param>
    /// <param name="keys">Each is a column's name, or "a=b" if this table calls it a and the other b.</param>
    public Table Join(Table other, params string[] keys) => new(Core.Join.on(keys, other.Inner, Inner).OrThrow(), null);

    /// <summary>The table as a Deedle frame. A column that cannot be represented, such as one whose name is repeated, is an error.</summary>
    public Frame<int, string> ToFrame() =>
        Frames.Create(Keys, Inner.Columns.Select(column => (column.Name, Frames.WriteColumn(column))));

    private Table With(Core.Column column)
    {
        var columns = Inner.ColumnNames.Contains(column.Name)
            ? Inner.Columns.Select(old => old.Name == column.Name ? column : old)
            : Inner.Columns.Append(column);
        var table = Bridge.Guard(() => Core.TableModule.ofColumns(columns));
        return new(new(table.Columns, table.RowCount, Inner.Keys, Inner.RowNames, null), null) { Noted = Noted };
    }
}
