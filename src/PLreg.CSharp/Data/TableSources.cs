using System.Data;

namespace PLreg;

/// <summary>Makes tables of query results and of records.</summary>
public static class TableSources
{
    /// <summary>A table of the rows that a query has yet to give. NULL is missing, and the reader is left open.</summary>
    public static Table ToTable(this IDataReader reader) =>
        new(Bridge.Guard(() => Core.TableModule.ofReader(reader)), null);

    /// <summary>
    /// A table with a column for each public property or field of the records, or for each key if they are dictionaries.
    /// Null is missing.
    /// </summary>
    public static Table ToTable<T>(this IEnumerable<T> records) =>
        new(Bridge.Guard(() => Core.TableModule.ofRecords(records)), null);
}
