using Deedle;
using Microsoft.FSharp.Core;
using PLreg.IO;

namespace PLreg.Tests;

public class CsvTests
{
    [Fact]
    public void A_frame_reads_back_as_it_was()
    {
        var frame = Frame.FromRecords(
            Enumerable.Range(0, 3).Select(i => new
            {
                Dose = i == 1 ? null : FSharpOption<double>.Some(i - 0.5),
                Depth = i == 2 ? FSharpValueOption<int>.None : FSharpValueOption<int>.Some(i),
                Day = new DateOnly(2021, 3, 4 + i),
                Due = FSharpOption<DateTime>.Some(new(2021, 3, 4 + i)),
                At = new TimeOnly(13, 5, 20, 250 * i),
                Moment = new DateTime(2021, 3, 4, 1, 2, 3, 250).AddTicks(i),
                Zoned = new DateTimeOffset(2021, 3, 4, 1, 2, 3, TimeSpan.FromHours(-i)),
                Span = TimeSpan.FromHours(30.5 * (i - 1)),
                Mark = ",;a"[i],
                Access = (FileShare)(5 + i),
            })
        );
        var text = Written(frame);
        Assert.Contains("0,2021-03-04,2021-03-04,13:05:20,2021-03-04T01:02:03.25,", text, StringComparison.Ordinal);
        Cells.Same(Table.FromFrame(frame), Samples.Csv(text));
    }

    [Fact]
    public void Row_keys_are_written_unless_they_are_integers()
    {
        static string Keyed<TKey>(TKey key, string column = "x") =>
            Written(new Table().With(column, [0.5]).ToFrame().IndexRowsWith([key]));

        Assert.All([Keyed(7), Keyed(7L), Keyed(7u)], text => Assert.Equal("x\n0.5\n", text));
        Assert.Equal("key,x\n\"a,b\",0.5\n", Keyed("a,b"));
        Assert.Equal("key,x\n2021-03-04,0.5\n", Keyed(new DateTime(2021, 3, 4)));
        Assert.Equal("key1,key2,x\nOhio,1982,0.5\n", Keyed(Tuple.Create("Ohio", 1982)));
        Assert.Equal("key1,key2,key3,x\na,1,2.5,0.5\n", Keyed(("a", (1, 2.5))));
        Assert.Equal("key_,key\na,0.5\n", Keyed('a', "key"));
    }

    private static string Written<TKey>(Frame<TKey, string> frame)
    {
        var output = new StringWriter();
        Csv.Write(frame, output);
        return output.ToString();
    }
}
