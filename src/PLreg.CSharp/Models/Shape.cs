namespace PLreg;

/// <summary>A parameter of a generator's kernel that is estimated with the rest.</summary>
/// <param name="Name">The name, such as "share".</param>
/// <param name="Start">Where the search starts, strictly within the range.</param>
/// <param name="Lower">The lower end of its range.</param>
/// <param name="Upper">The upper end of its range.</param>
public sealed record Shape(
    string Name,
    double Start,
    double Lower = double.NegativeInfinity,
    double Upper = double.PositiveInfinity
);
