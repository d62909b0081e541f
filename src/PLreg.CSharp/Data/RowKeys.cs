using Deedle;

namespace PLreg;

/// <summary>Finds the keys of rows, which are numbered from 1. A table without keys has its positions from 0.</summary>
internal static class RowKeys
{
    /// <summary>Keys of another type give way to positions. The runtime would let a uint[] pass for an int[].</summary>
    public static IEnumerable<int> Integers(Array? keys, IEnumerable<int> rows) =>
        keys?.GetType() == typeof(int[]) ? rows.Select(row => ((int[])keys)[row - 1]) : rows.Select(row => row - 1);

    /// <summary>Refuses any frame but the one that was fitted, whose keys would label the wrong rows.</summary>
    public static TKey[] InFitted<TKey>(Frame<TKey, string> frame, Core.Prepared fitted, IReadOnlyList<int> rows)
    {
        TKey[] keys = [.. frame.RowKeys];
        var same = fitted.Keys is null
            ? keys is int[] positions
                && fitted.Frame.Rows.All(row => row <= keys.Length && positions[row - 1] == row - 1)
            : fitted.Keys.Value is TKey[] own && own.SequenceEqual(keys);
        if (!same)
        {
            throw new PLregException(
                ProblemKind.BadArgument,
                "This frame's row keys are not those of the data that were fitted. "
                    + "Pass the frame that was fitted, with its rows in the same order."
            );
        }

        // Keys that count from 0 are the same in any frame of that length.
        return Bridge.Guard(() =>
        {
            Core.SameData.require(fitted, Frames.ReadAll(frame));
            return rows.Select(row => keys[row - 1]).ToArray();
        });
    }
}
