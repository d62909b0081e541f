using System.Diagnostics;
using ParquetSharp;
using PLreg.IO;

namespace PLreg.Benchmarks;

/// <summary>Loads the same rows from CSV and from Parquet.</summary>
internal static class Loading
{
    /// <summary>The rows in a row group, as pyarrow writes them.</summary>
    private const int GroupRows = 1 << 20;

    private const int Rounds = 3;

    public static void Run() => Run(10_000_000);

    public static void Run(int rows)
    {
        var folder = Directory.CreateTempSubdirectory("plreg");
        try
        {
            var (csv, parquet) = (Path.Combine(folder.FullName, "a.csv"), Path.Combine(folder.FullName, "a.parquet"));
            Write(rows, csv, parquet);
            Measure.Header(
                $"Loading {rows:N0} rows of six numbers and a factor, from {Size(csv)} of CSV and {Size(parquet)} of Parquet",
                "Columns used",
                "CSV",
                "Parquet",
                "CSV / Parquet",
                "CSV, CPU",
                "Parquet, CPU",
                "CSV / Parquet, CPU"
            );
            var timed = Enumerable
                .Range(0, 1 + Rounds)
                .Select(_ => new[] { Load(csv, 7), Load(parquet, 7), Load(parquet, 2) })
                .ToArray()[1..];
            foreach (var (used, place) in new[] { ("All 7", 1), ("2", 2) })
            {
                string[] Compared(Func<(double Wall, double Cpu), double> clock)
                {
                    var text = Measure.Median(timed.Select(round => clock(round[0])));
                    var stored = Measure.Median(timed.Select(round => clock(round[place])));
                    return [Measure.Time(text), Measure.Time(stored), Measure.Ratio(text / stored)];
                }

                Measure.Row([used, .. Compared(time => time.Wall), .. Compared(time => time.Cpu)]);
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static string Size(string path) => $"{new FileInfo(path).Length / 1e6:F0} MB";

    /// <summary>Asking for a column's cells makes Parquet read it.</summary>
    private static (double Wall, double Cpu) Load(string path, int columns)
    {
        GC.Collect();
        var before = Environment.CpuUsage.TotalTime;
        var wall = Measure.Once(() =>
            Trace.Assert(!TableFile.Read(path).Inner.Columns.Take(columns).Any(column => column.Cells.IsUnusable))
        );
        return (wall, (Environment.CpuUsage.TotalTime - before).TotalSeconds);
    }

    private static void Write(int rows, string csv, string parquet)
    {
        var (numbers, random) = (StandardTable.Columns(rows), new Random(2));
        var sites = random.GetItems([.. Enumerable.Range(1, 50).Select(site => $"site {site}")], rows);
        Column[] fields =
        [
            .. numbers.Select((_, j) => new Column<double?>(j == 0 ? "y" : $"x{j}")),
            new Column<string>("site"),
        ];
        using (var text = new StreamWriter(csv))
        {
            Csv.Write(
                fields.Select(field => field.Name),
                sites.Select((site, i) => numbers.Select(column => (object)column[i]).Append(site)),
                text
            );
        }

        // Snappy, nullable columns and dictionaries are what most writers choose.
        using var writer = new ParquetFileWriter(parquet, fields, Compression.Snappy);
        for (var start = 0; start < rows; start += GroupRows)
        {
            var range = start..Math.Min(rows, start + GroupRows);
            using var group = writer.AppendRowGroup();
            foreach (var column in numbers)
                WriteNext(group, Array.ConvertAll(column[range], value => (double?)value));
            WriteNext(group, sites[range]);
        }

        writer.Close();
    }

    private static void WriteNext<T>(RowGroupWriter group, T[] values)
    {
        using var column = group.NextColumn().LogicalWriter<T>();
        column.WriteBatch(values);
    }
}
