using System.Buffers;
using System.Globalization;
using Microsoft.FSharp.Core;

namespace PLreg.IO;

public static partial class Csv
{
    /// <summary>Each core writes out this many fits at a time, since digits take a tenth of a fit's time.</summary>
    private const int FitsInPiece = 256;

    /// <summary>A comma and the longest of doubles.</summary>
    private const int LongestNumber = 32;

    /// <summary>
    /// Writes a line for each estimate, with name, part, term, estimate, stdError, z, pValue, qValue, n, converged and
    /// note. A fit that failed has one line.
    /// </summary>
    public static void Write(ManyFits fits, TextWriter output)
    {
        output.Write("name,part,term,estimate,stdError,z,pValue,qValue,n,converged,note\n");
        var pieces = (fits.Fits.Count + FitsInPiece - 1) / FitsInPiece;
        var buffers = new ArrayBufferWriter<char>[Math.Min(pieces, 2 * Environment.ProcessorCount)];
        for (var first = 0; first < pieces; first += buffers.Length)
        {
            var fill = FuncConvert.FromFunc((int i) => Piece(fits.Fits, first + i, buffers[i] ??= new()));
            foreach (var text in Core.Work.init(Environment.ProcessorCount, Math.Min(buffers.Length, pieces - first), fill))
                output.Write(text.WrittenSpan);
        }
    }

    private static ArrayBufferWriter<char> Piece(IReadOnlyList<NamedFit> fits, int piece, ArrayBufferWriter<char> text)
    {
        text.ResetWrittenCount();
        for (var fit = piece * FitsInPiece; fit < Math.Min(fits.Count, (piece + 1) * FitsInPiece); fit++)
            AppendFit(text, fits[fit]);
        return text;
    }

    private static void AppendFit(ArrayBufferWriter<char> text, NamedFit fit)
    {
        var (name, note) = (Text(fit.Name ?? ""), Text(fit.Note));
        if (!fit.Converged)
        {
            Append(text, $"{name},,,,,,,,{Cell(fit.Observations)},false,{note}\n");
            return;
        }

        var ending = $",{Cell(fit.Observations)},true,{note}\n";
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
        }
    }

    private static void Append(ArrayBufferWriter<char> text, string more)
    {
        more.CopyTo(text.GetSpan(more.Length));
        text.Advance(more.Length);
    }

    private static void AppendNumber(ArrayBufferWriter<char> text, double value)
    {
        var room = text.GetSpan(LongestNumber);
        room[0] = ',';
        if (double.IsFinite(value) && (value + 0.0).TryFormat(room[1..], out var length, default, CultureInfo.InvariantCulture))
            text.Advance(1 + length);
        else
            Append(text, "," + Cell(value));
    }
}
