using Deedle;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Adding one table's columns to another's rows.</summary>
public class JoinTests
{
    private static readonly Table Plots = Samples.Csv("y,site\n0.1,b\n0.2,a\n0.3,q\n0.4,\n0.5,b\n"),
        Sites = Samples.Csv("site,rain,soil\na,10,clay\nb,20,sand\nc,30,peat\n,40,loam\n,50,loam\n");

    [Fact]
    public void Rows_keep_their_order_and_those_without_a_match_are_missing()
    {
        var joined = Plots.Join(Sites, "site");
        Assert.Equal(["y", "site", "rain", "soil"], joined.ColumnNames);
        Cells.Are(joined, "y", 0.1, 0.2, 0.3, 0.4, 0.5);
        Cells.Are(joined, "rain", 20.0, 10.0, null, null, 20.0);
        Cells.Are(joined, "soil", "sand", "clay", null, null, "sand");
        Noted(joined, "1 of 5 rows has no match in the second table, such as row 3 with site = 'q'");
        Noted(joined, "1 of 5 rows has a missing key, such as row 4");
        Noted(joined, "The second table has 2 rows with a missing key");
    }

    [Fact]
    public void Several_keys_may_have_other_names()
    {
        var (first, second) = (Samples.Csv("g,h,y\na,bc,1\nab,c,2\n"), Samples.Csv("G2,h,x\nab,c,7\na,bc,8\na,c,9\n"));
        var joined = first.Join(second, "g = G2", "h");
        Assert.Equal(["g", "h", "y", "x"], joined.ColumnNames);
        Cells.Are(joined, "x", 8.0, 7.0);
        Assert.Empty(joined.Notes);
        Refused(ProblemKind.UnknownColumn, () => first.Join(second, "g"), "In the second table", "first=second");
        Refused(ProblemKind.BadArgument, () => first.Join(second), "name of each key");
    }

    [Fact]
    public void A_key_that_repeats_in_the_second_table_is_named()
    {
        var refusal = Refused(ProblemKind.BadValues, () => Sites.Join(Plots, "site"), "site = 'b' in rows 1, 5");
        Assert.Equal([1, 5], refusal.Rows);
        Assert.DoesNotContain("--", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Numbers_match_text_by_their_value()
    {
        var numbers = Samples.Csv("id,y\n007,1\n12,2\n-0,3\n");
        var joined = numbers.Join(Keyed("A1", "007", "12.0", "0"), "id");
        Cells.Are(joined, "place", 2.0, 3.0, 4.0);
        Noted(joined, "text in the second table and numbers in the other");
        Refused(ProblemKind.BadValues, () => Keyed("7", "007").Join(numbers, "id"), "'7', '007'", "cannot tell apart");
    }

    [Fact]
    public void Long_ids_match_by_all_their_digits()
    {
        var ids = Samples.Csv("id,y\n1234567890123456789,1\n1234567890123456788,2\n5,3\n");
        Cells.Are(ids.Join(Keyed(1234567890123456788L, 5, 1234567890123456789L), "id"), "place", 3.0, 1.0, 2.0);
        Cells.Are(ids.Join(Keyed("1234567890123456788", "x"), "id"), "place", null, 1.0, null);
        Refused(ProblemKind.BadValues, () => ids.Join(Keyed(1.23456789012346e18), "id"), "last digits are lost");

        // An added column keeps its digits too.
        Assert.Equal(Cells.Of(ids, "id")[1], Cells.Of(Keyed(2).Join(ids, "id=y"), "id.y")[0]);
    }

    [Fact]
    public void Dates_match_however_they_are_written_unless_their_order_is_in_doubt()
    {
        var days = Keyed(new DateOnly(2021, 4, 15), new DateOnly(2021, 3, 4));
        Cells.Are(Samples.Csv("id,y\n04/03/2021,1\n15/04/2021,2\n").Join(days, "id"), "place", 2.0, 1.0);
        var doubtful = Samples.Csv("id,y\n04/03/2021,1\n05/03/2021,2\n");
        Refused(ProblemKind.BadValues, () => doubtful.Join(days, "id"), "'04/03/2021'", "day and month");
        Cells.Are(doubtful.Join(Keyed("05/03/2021", "04/03/2021"), "id"), "place", 2.0, 1.0);
    }

    [Fact]
    public void Moments_match_in_any_time_zone()
    {
        var moments = Keyed("2021-01-01T10:00:00+02:00", "2021-01-01T10:00:00+01:00");
        Cells.Are(Samples.Csv("id,y\n2021-01-01T09:00:00Z,1\n").Join(moments, "id"), "place", 2.0);
    }

    [Theory]
    [InlineData("north", "North")]
    [InlineData("north ", "north")]
    [InlineData("new\u00A0york", "new york")]
    [InlineData("Gene\u0300ve", "Gen\u00E8ve")]
    public void Keys_that_only_look_alike_do_not_match_and_a_note_says_so(string own, string other)
    {
        var joined = new Table().With("id", [own, "south"]).Join(Keyed(other, "south"), "id");
        Cells.Are(joined, "place", null, 2.0);
        Noted(joined, "only in case, spacing or how accents are stored");
    }

    [Fact]
    public void A_name_in_both_tables_must_be_chosen()
    {
        var joined = Samples.Csv("site,rain\na,1\nb,2\n").Join(Sites, "site");
        Cells.Are(joined, "rain.x", 1.0, 2.0);
        Cells.Are(joined, "rain.y", 10.0, 20.0);
        Refused(ProblemKind.BadValues, () => Cells.Of(joined, "rain"), "'rain.x' for the first's or 'rain.y'");

        // Nor does a third table's column take the name.
        var again = joined.Join(Sites, "site");
        Refused(ProblemKind.BadValues, () => Cells.Of(again, "rain"), "Both of the joined tables");
        Cells.Are(again, "rain.x", 1.0, 2.0);
        Noted(Samples.Csv("site,Rain\na,1\n").Join(Sites, "site"), "'Rain' and the second's 'rain' look alike");
    }

    [Fact]
    public void A_column_is_still_fetched_only_when_it_is_used()
    {
        var file = TableFile.Read(Path.Combine(Samples.Root, "examples", "unemployment.parquet"));
        var rows = Samples.Csv("state,year\nALABAMA,1971\n").With("state", [(string?)Cells.Of(file, "state")[0]]);
        var joined = rows.Join(file, "state", "year");
        Cells.Are(joined, "unemp", Cells.Of(file, "unemp")[1]);
        Assert.True(file.Inner.Columns.Single(column => column.Name == "output").IsDeferred);
    }

    [Fact]
    public void A_frames_row_keys_and_a_files_notes_are_kept()
    {
        var frame = Plots.ToFrame().IndexRowsWith([10, 20, 30, 40, 50]);
        var joined = Table.FromFrame(frame).Join(Samples.Csv("site,cover\na,10%\nb,20%\n"), "site");
        Assert.Equal(frame.RowKeys, joined.ToFrame().RowKeys);
        Noted(joined, "In the second table: The percentages");
    }

    [Fact]
    public void The_tool_fits_and_predicts_as_from_one_file()
    {
        using var scratch = new Scratch();
        var all = Enumerable
            .Range(0, 40)
            .Select(i => (Y: 30 + i * 37 % 41, Site: i % 8, Rain: i % 8 == 7 ? "" : $"{i % 8 * 3 % 5}", Soil: i % 2))
            .ToArray();
        File.WriteAllLines(scratch["whole.csv"], ["y,site,rain,soil", .. all.Select(row => $"0.{row.Y},s{row.Site},{row.Rain},{row.Soil}")]);
        File.WriteAllLines(scratch["plots.csv"], ["y,site", .. all.Select(row => $"0.{row.Y},s{row.Site}")]);
        File.WriteAllLines(scratch["rain.csv"], ["name;rain", .. all[..7].Reverse().Select(row => $"s{row.Site};{row.Rain}")]);
        File.WriteAllLines(scratch["soil.csv"], ["site,soil", .. all[..8].Select(row => $"s{row.Site},{row.Soil}")]);
        string[] joins = ["--join", scratch["rain.csv"], "--on", "site=name", "--join", scratch["soil.csv"], "--on", "site"];

        ToolRun Alike(Func<string, string[]> arguments)
        {
            var run = ToolRun.Of([.. arguments(scratch["plots.csv"]), .. joins]).Succeeded();
            Assert.Equal(ToolRun.Of(arguments(scratch["whole.csv"])).Succeeded().Output, run.Output);
            return run;
        }

        var fit = Alike(file => ["fit", file, "y ~ rain + soil", "--json", "--save", scratch["model.json"]]);
        Assert.Equal(5, (int)fit.Json["rowsMissing"]!);
        Assert.Contains("5 of 40 rows have no match", fit.Error, StringComparison.Ordinal);
        Alike(file => ["predict", scratch["model.json"], file]);
        Alike(file => ["each", file, "y ~ rain", "--by", "soil"]);
        Alike(file => ["diagnose", file, "y ~ rain"]);

        var overwriting = ToolRun.Of(["fit", scratch["plots.csv"], "y ~ rain", .. joins, "--save", scratch["soil.csv"]]);
        Assert.Contains("would be overwritten", overwriting.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_joined_file_may_have_options_of_its_own()
    {
        using var scratch = new Scratch();
        File.WriteAllText(scratch["rain.csv"], "a,1\nb,2\nc,-999\n");
        var run = ToolRun.WithInput(
            "y,g\n0.2,a\n0.3,a\n0.25,a\n0.5,b\n0.6,b\n0.55,b\n0.7,c\n",
            ["fit", "-", "y ~ V2", "--lambda", "1", "--json", "--join", scratch["rain.csv"], "--on", "g=V1", "--join-options=--no-header --missing -999"]
        );
        Assert.Equal(6, (int)run.Json["rowsUsed"]!);
    }

    [Theory]
    [InlineData("--join a.csv", "Add --on KEY")]
    [InlineData("--on id", "Add --join FILE")]
    [InlineData("--join a.csv --on id --on year", "Put commas between")]
    [InlineData("--join - --on id", "standard input")]
    [InlineData("--join a.csv --on id --join-options=--family", "It takes --delimiter")]
    public void Options_that_do_not_go_together_are_refused(string options, string remedy)
    {
        var run = ToolRun.Of(["fit", "-", "y ~ x", .. options.Split(' ')]);
        Assert.Equal(2, run.Status);
        Assert.Contains(remedy, run.Error, StringComparison.Ordinal);
    }

    private static Table Keyed<T>(params T[] ids) =>
        new Table().With("id", ids).With("place", Enumerable.Range(1, ids.Length));

    private static void Noted(Table table, string phrase) =>
        Assert.Contains(table.Notes, note => note.Contains(phrase, StringComparison.Ordinal));
}
