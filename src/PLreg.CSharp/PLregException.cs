namespace PLreg;

/// <summary>A refused request. The message gives the cause and the remedy.</summary>
public sealed class PLregException : Exception
{
    /// <summary>Refuses a request as the library does, for code that builds on it.</summary>
    public PLregException(ProblemKind kind, string message, Exception? cause = null)
        : this(kind, Core.MessageModule.plain(message ?? ""), cause) { }

    internal PLregException(ProblemKind kind, Core.Message message, Exception? cause = null)
        : base(null, cause) => (Kind, Unworded) = (kind, message);

    internal PLregException(Core.Problem problem)
        : this(Bridge.Case<ProblemKind>(problem.Kind.Tag), Core.Problems.message(problem))
    {
        Columns = [.. problem.Columns];
        Rows = [.. problem.Rows];
    }

    /// <summary>The cause and the remedy, in the <see cref="Wording"/> that is current when it is read.</summary>
    public override string Message => Wording.Of(Unworded);

    /// <summary>What the message advises, in its order.</summary>
    public IReadOnlyList<Remedy> Remedies => [.. Core.MessageModule.remedies(Unworded)];

    /// <summary>The kind of reason.</summary>
    public ProblemKind Kind { get; }

    /// <summary>The columns or terms at fault.</summary>
    public IReadOnlyList<string> Columns { get; } = [];

    /// <summary>The rows at fault, counted from 1.</summary>
    public IReadOnlyList<int> Rows { get; } = [];

    internal Core.Message Unworded { get; }
}
