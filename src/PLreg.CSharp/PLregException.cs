namespace PLreg;

/// <summary>A refused request. The message gives the cause and the remedy.</summary>
public sealed class PLregException : Exception
{
    /// <summary>Refuses a request as the library does, for code that builds on it.</summary>
    public PLregException(ProblemKind kind, string message, Exception? cause = null)
        : base(message, cause) => Kind = kind;

    internal PLregException(Core.Problem problem)
        : this(Bridge.Case<ProblemKind>(problem.Kind.Tag), problem.Message)
    {
        Columns = [.. problem.Columns];
        Rows = [.. problem.Rows];
    }

    /// <summary>The kind of reason.</summary>
    public ProblemKind Kind { get; }

    /// <summary>The columns or terms at fault.</summary>
    public IReadOnlyList<string> Columns { get; } = [];

    /// <summary>The rows at fault, counted from 1.</summary>
    public IReadOnlyList<int> Rows { get; } = [];
}
