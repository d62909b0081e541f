using System.Buffers;
using Microsoft.FSharp.Core;

namespace PLreg.IO;

public static partial class Csv
{
    /// <summary>Each core writes out this many fits at a time.</summary>
    private const int FitsInPiece = 256;

    /// <summary>
    /// Writes a line for each estimate, with name, part, term, estimate, stdError, z, pValue, qValue, n, converged,
    /// note, df and adjustedStdError. A fit that failed has one line. The text is that of the fits' result table, but is made on all cores.
    /// </summary>
    public static void Write(ManyFits fits, TextWriter output)
    {
        output.Write("name,part,term,estimate,stdError,z,pValue,qValue,n,converged,note,df,adjustedStdError\n");
        var (pieces, cores) = ((fits.Fits.Count + FitsInPiece - 1) / FitsInPiece, Environment.ProcessorCount);
        var wording = Wording.ForCore;
        var (round, buffers) = (4 * cores, new ArrayBufferWriter<char>[2 * 4 * cores]);
        for (var first = 0; first < pieces + round; first += round)
        {
            // One thread writes the last round's text while the others make this round's.
            int Step(int task)
            {
                if (task > 0)
                {
                    var piece = first + task - 1;
                    Fill(buffers[piece % buffers.Length] ??= new(), fits.Fits, piece, wording);
                }
                else
                {
                    for (var piece = Math.Max(0, first - round); piece < Math.Min(first, pieces); piece++)
                        output.Write(buffers[piece % buffers.Length].WrittenSpan);
                }

                return task;
            }

            Core.Work.init(cores, 1 + Math.Clamp(pieces - first, 0, round), FuncConvert.FromFunc<int, int>(Step));
        }
    }

    private static void Fill(ArrayBufferWriter<char> text, IReadOnlyList<NamedFit> fits, int piece, FSharpFunc<Remedy, string> wording)
    {
        text.ResetWrittenCount();
        for (var fit = piece * FitsInPiece; fit < Math.Min(fits.Count, (piece + 1) * FitsInPiece); fit++)
            AppendFit(text, fits[fit], wording);
    }

    private static void AppendFit(ArrayBufferWriter<char> text, NamedFit fit, FSharpFunc<Remedy, string> wording)
    {
        var (name, note) = (Text(fit.Name ?? ""), Text(fit.Inner.Outcome.Note.Worded(wording)));
        if (!fit.Converged)
        {
            Append(text, $"{name},,,,,,,,{Cell(fit.Observations)},false,{note},,\n");
            return;
        }

        var ending = $",{Cell(fit.Observations)},true,{note}";
        foreach (var row in fit.Inner.Outcome.Estimates)
        {
            Append(text, name);
            Append(text, ",");
            Append(text, Text(row.Part));
            Append(text, ",");
            Append(text, Text(row.Term));
            AppendNumber(text, row.Estimate);
            AppendNumber(text, row.StandardError);
            AppendNumber(text, row.Z);
            AppendNumber(text, row.PValue);
            AppendNumber(text, row.QValue);
            Append(text, ending);
            AppendNumber(text, row.DegreesOfFreedom);
            AppendNumber(text, row.AdjustedStandardError);
            Append(text, "\n");
        }
    }

    private static void Append(ArrayBufferWriter<char> text, string more)
    {
        more.CopyTo(text.GetSpan(more.Length));
        text.Advance(more.Length);
    }

    private static void AppendNumber(ArrayBufferWriter<char> text, double value)
    {
        Append(text, ",");
        Append(text, Cell(value));
    }
}
