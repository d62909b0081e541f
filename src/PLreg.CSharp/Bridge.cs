using Microsoft.FSharp.Core;

namespace PLreg;

/// <summary>Turns the core's options, results and functions into C#'s, and back.</summary>
internal static class Bridge
{
    public static T OrThrow<T>(this FSharpResult<T, Core.Problem> result) =>
        result.IsOk ? result.ResultValue : throw new PLregException(result.ErrorValue);

    /// <summary>For the few core members that raise their problem instead of returning it.</summary>
    public static T Guard<T>(Func<T> work) => Core.Refuse.attempt(FuncConvert.FromFunc(work)).OrThrow();

    /// <summary>A message whose holes may be settings, remedies or messages.</summary>
    public static Core.Message Say(FormattableString text) => Core.MessageModule.format(text);

    public static Note[] OfKind(this IEnumerable<Core.Message> messages, NoteKind kind) =>
        [.. messages.Select(message => new Note(kind, message))];

    public static T? OrNull<T>(this FSharpOption<T>? option)
        where T : struct => option?.Value;

    public static FSharpOption<T>? ToOption<T>(T? value)
        where T : class => value is null ? null : FSharpOption<T>.Some(value);

    /// <summary>Each enum lists its cases in the order of the core's union of the same meaning.</summary>
    public static TEnum Case<TEnum>(int tag)
        where TEnum : struct, Enum => (TEnum)Enum.ToObject(typeof(TEnum), tag);

    public static T Pick<TEnum, T>(TEnum value, params ReadOnlySpan<T> cases)
        where TEnum : struct, Enum =>
        Convert.ToInt32(value, null) is >= 0 and var place && place < cases.Length
            ? cases[place]
            : throw new PLregException(
                ProblemKind.BadArgument,
                $"{value} is not a {typeof(TEnum).Name}. Use one of its named values."
            );

    public static Core.Watch Watch(IProgress<double>? progress, CancellationToken cancellation) =>
        new(ToOption(progress), cancellation);
}
