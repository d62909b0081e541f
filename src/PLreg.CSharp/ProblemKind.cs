namespace PLreg;

/// <summary>The kinds of reason for which a request is refused.</summary>
public enum ProblemKind
{
    /// <summary>The formula cannot be read, or uses a function wrongly.</summary>
    Formula,

    /// <summary>A name matches no column, or several.</summary>
    UnknownColumn,

    /// <summary>Cells that cannot be used: text among numbers, an infinity, a negative weight.</summary>
    BadValues,

    /// <summary>Responses on or outside the bounds.</summary>
    ResponseOutOfRange,

    /// <summary>The response does not vary.</summary>
    ConstantResponse,

    /// <summary>Some terms are linear combinations of others.</summary>
    Collinear,

    /// <summary>There are no more rows than parameters.</summary>
    TooFewRows,

    /// <summary>The inflation part predicts some zeros or ones perfectly, so its estimates are infinite.</summary>
    Separation,

    /// <summary>A factor has a level that the model was not fitted on.</summary>
    UnseenLevel,

    /// <summary>An argument, such as ζ or a probability, is outside its range.</summary>
    BadArgument,

    /// <summary>A user's generator or link is not a valid one.</summary>
    BadFunction,

    /// <summary>Two models cannot be tested against each other.</summary>
    NotNested,

    /// <summary>The quantity does not exist for this model.</summary>
    Unavailable,

    /// <summary>The search found no maximum.</summary>
    NotConverged,

    /// <summary>The input is past a stated limit.</summary>
    TooLarge,

    /// <summary>A data file or a saved model cannot be read or written.</summary>
    BadFile,
}
