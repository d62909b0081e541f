namespace PLreg;

/// <summary>A range of values. An end may be infinite.</summary>
/// <param name="Lower">The lower end.</param>
/// <param name="Upper">The upper end.</param>
public readonly record struct Interval(double Lower, double Upper)
{
    internal static Interval From(Core.Interval source) => new(source.Lower, source.Upper);

    internal static Interval? From(Microsoft.FSharp.Core.FSharpOption<Core.Interval>? source) =>
        source is null ? null : From(source.Value);
}
