namespace PLreg;

/// <summary>Lets code that builds on this library refuse a request as the library does.</summary>
public static class Refusal
{
    /// <summary>The exception to throw. The message should give the cause and the remedy.</summary>
    public static PLregException Of(ProblemKind kind, string message) => new(kind, message);
}
