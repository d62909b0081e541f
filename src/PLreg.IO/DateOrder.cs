namespace PLreg.IO;

/// <summary>The order of the numbers in a date such as 04/03/2021.</summary>
public enum DateOrder
{
    /// <summary>04/03/2021 is the fourth of March.</summary>
    DayMonthYear,

    /// <summary>04/03/2021 is the third of April.</summary>
    MonthDayYear,

    /// <summary>21/03/04 is the fourth of March 2021.</summary>
    YearMonthDay,
}
