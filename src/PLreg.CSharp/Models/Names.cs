namespace PLreg;

/// <summary>Finds built-in choices by name.</summary>
internal static class Names
{
    public static T Find<T>(string kind, string name, IEnumerable<T> choices, Func<T, string> nameOf)
        where T : class
    {
        var names = choices.Select(nameOf);
        return choices.FirstOrDefault(choice => nameOf(choice).Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new PLregException(
                ProblemKind.BadArgument,
                $"There is no {kind} '{name}'.{Core.Lookup.suggestion(name, names)} Use one of {string.Join(", ", names)}."
            );
    }
}
