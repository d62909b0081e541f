using System.Globalization;
using System.Text;
using Microsoft.FSharp.Core;

namespace PLreg.IO;

public static partial class Csv
{
    /// <summary>Each core writes out this many fits at a time, since digits take a tenth of a fit's time.</summary>
    private const int FitsInPiece = 512;

    /// <summary>
    /// Writes a line for each estimate, with name, part, term, estimate, stdError, z, pValue, qValue, n, converged and
    /// note. A fit that failed has one line.
    /// </summary>
    public static void Write(ManyFits fits, TextWriter output)
    {
        output.Write("name,part,term,estimate,stdError,z,pValue,qValue,n,converged,note\n");
        StringBuilder[] buffers = [.. Enumerable.Range(0, Environment.ProcessorCount).Select(_ => new StringBuilder())];
        foreach (var pieces in fits.Fits.Chunk(FitsInPiece).Chunk(buffers.Length))
        {
            var written = FuncConvert.FromFunc((int i) => pieces[i].Aggregate(buffers[i].Clear(), AppendFit));
            foreach (var text in Core.Work.init(pieces.Length, pieces.Length, written))
                output.Write(text);
        }
    }

    private static StringBuilder AppendFit(StringBuilder text, NamedFit fit)
    {
        var name = Cell(fit.Name);
        var ending = $",{Cell(fit.Observations)},{(fit.Converged ? "true" : "false")},{Text(fit.Note)}\n";
        if (!fit.Converged)
            return text.Append(name).Append(",,,,,,,").Append(ending);

        foreach (var row in fit.Inner.Outcome.Estimates)
        {
            text.Append(name).Append(',').Append(Text(row.Part)).Append(',').Append(Text(row.Term));
            ReadOnlySpan<double> values = [row.Estimate, row.StandardError, row.Z, row.PValue, row.QValue];
            foreach (var value in values)
            {
                _ = double.IsFinite(value)
                    ? text.Append(CultureInfo.InvariantCulture, $",{value + 0.0}")
                    : text.Append(',').Append(Cell(value));
            }

            text.Append(ending);
        }

        return text;
    }
}
