namespace PLreg;

public sealed partial record PowerLogitModel
{
    /// <summary>
    /// Fits the model to the rows of each value of a column, in the order of their first rows. A fit that fails has its
    /// reason, and spoils no other.
    /// </summary>
    public ManyFits FitEach(
        Table data,
        string by,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => new(Core.Each.by(by, Bridge.Watch(progress, cancellation), data.Inner, ToCore()).OrThrow());

    /// <summary>
    /// Fits the model to each response of a matrix, whose samples are matched by name with the table's first column,
    /// or else with its row keys or the one column that has their names. The formula starts at <c>~</c>. Missing values
    /// are left out for each response.
    /// </summary>
    public ManyFits FitEach(
        Table samples,
        ResponseMatrix responses,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var watch = Bridge.Watch(progress, cancellation);
        return new(Core.Each.response(responses.Inner, watch, samples.Inner, ToCore()).OrThrow());
    }
}
