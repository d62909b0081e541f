namespace PLreg.Core

open System
open System.Globalization
open System.Text.RegularExpressions

/// The order of a date's three numbers, where its text does not show it.
type internal DateOrder =
    | DayFirst
    | MonthFirst
    | YearFirst

/// Some labels as days: since 1970 for dates, and in all for durations.
[<NoEquality; NoComparison>]
type internal Timeline =
    {
        /// Each label's days, or NaN. There are several readings when day and month cannot be told apart.
        Readings: float[] list
        /// Each label's time zone, in days ahead of UTC, or NaN if it has none. The readings are in UTC.
        Zones: float[]
        IsDuration: bool
    }

    member this.HasZones: bool = Array.exists Double.IsFinite this.Zones

    /// The readings by the clock and the calendar of each label's own zone.
    member this.AsWritten: float[] list =
        // A time that is exact in its zone would be a little off after going to UTC and back.
        let local (days: float) (zone: float) =
            if Double.IsNaN zone then days else Math.Round((days + zone) * 864e5) / 864e5

        [ for days in this.Readings -> Array.map2 local days this.Zones ]

/// Dates and durations as people write them.
module internal Dates =
    let private clock = @"(?<hour>[0-9]{1,9}):(?<minute>[0-5][0-9])(:(?<second>[0-5][0-9]([.,][0-9]{1,9})?))?"

    let private datePattern =
        let month, day, year = "(?<name>[a-z]{3,9})\.?", "(?<a>[0-9]{1,2})(st|nd|rd|th)?", "(?<c>[0-9]{4}|[0-9]{2})"
        let numbers = @"(?<a>[0-9]{4}|[0-9]{1,2})(?<mark>[-./]) ?(?<b>[0-9]{1,2})\k<mark> ?(?<c>[0-9]{4}|[0-9]{1,2})\.?"
        let zone = "(?<offset>Z|UTC|GMT|(?<sign>[-+])(?<zone>[01][0-9])(:?(?<part>[0-5][0-9]))?)"
        let named = $@"([a-z]{{3,6}}day, )?({day}\.?[- /]?{month}[-, /]{{0,2}}{year}|{month} {day},? {year})"

        lazy
            Regex(
                $@"^({numbers}|{named})((T|,? ){clock}(\s?(?<half>[ap])m)? ?{zone}?)?\z",
                RegexOptions.IgnoreCase ||| RegexOptions.CultureInvariant ||| RegexOptions.ExplicitCapture
            )

    let private durationPattern =
        lazy Regex($@"^(?<sign>-)?((?<days>[0-9]{{1,7}})(\.| days?,? ))?{clock}\z", RegexOptions.ExplicitCapture)

    let private amount (found: Match) (name: string) : float =
        let group = found.Groups[name]
        if group.Success then float (group.Value.Replace(',', '.')) else 0.0

    let private seconds (found: Match) : float =
        3600.0 * amount found "hour" + 60.0 * amount found "minute" + amount found "second"

    /// In hours ahead of UTC.
    let private zoneOf (found: Match) : float =
        (amount found "zone" + amount found "part" / 60.0) * (if found.Groups["sign"].Value = "-" then -1.0 else 1.0)

    /// The time of day less some hours, in days.
    let private timeOfDay (hours: float) (found: Match) : float =
        let hour, half = amount found "hour", found.Groups["half"].Value.ToLowerInvariant()
        let afternoon = if half = "" then 0.0 else hour % 12.0 - hour + (if half = "p" then 12.0 else 0.0)

        if hour > (if half = "" then 24.0 else 12.0) then
            nan
        else
            (seconds found + 3600.0 * (afternoon - hours)) / 86400.0

    let private monthNamed (name: string) : int =
        CultureInfo.InvariantCulture.DateTimeFormat.MonthNames
        |> Array.tryFindIndex _.StartsWith(name, StringComparison.OrdinalIgnoreCase)
        |> Option.map (fun index -> index + 1)
        |> Option.defaultValue 0

    /// As in R, a year of two digits lies from 1969 to 2068.
    let private dayOf (year: string) (month: int) (day: string) : float =
        let full =
            int year
            + (if year.Length > 2 then 0
               elif int year < 69 then 2000
               else 1900)

        if
            year.Length > 1
            && full > 0
            && month >= 1
            && month <= 12
            && day.Length <= 2
            && int day >= 1
            && int day <= DateTime.DaysInMonth(full, month)
        then
            (DateTime(full, month, int day) - DateTime.UnixEpoch).TotalDays
        else
            nan

    let private shape (label: string) : Match =
        let text = label.Trim()

        if
            text.Length >= 6
            && text.Length < 60
            && (Char.IsAsciiDigit text[0] && text.AsSpan().ContainsAny "-./ "
                || text.Contains ' ' && Char.IsAsciiDigit text[text.Length - 1])
        then
            datePattern.Value.Match text
        else
            Match.Empty

    let private midnight (order: DateOrder) (found: Match) : float =
        let a, b, c = found.Groups["a"].Value, found.Groups["b"].Value, found.Groups["c"].Value

        if not found.Success then nan
        elif b = "" then dayOf c (monthNamed found.Groups["name"].Value) a
        elif a.Length = 4 || order = YearFirst then dayOf a (int b) c
        elif order = DayFirst then dayOf c (int b) a
        elif a.Length <= 2 then dayOf c (int a) b
        else nan

    /// In UTC.
    let private days (order: DateOrder) (found: Match) : float = midnight order found + timeOfDay (zoneOf found) found

    /// A date's days since 1970 in its own zone, or NaN. Eight digits in a row count too, since the order is given.
    let parse (order: DateOrder) (label: string) : float =
        let found =
            if label.Length = 8 && String.forall Char.IsAsciiDigit label then
                let first = if order = YearFirst then 4 else 2
                shape (label.Insert(first + 2, "-").Insert(first, "-"))
            else
                shape label

        midnight order found + timeOfDay 0.0 found

    let isDate (label: string) : bool =
        let found = shape label

        found.Success
        && [ DayFirst; MonthFirst; YearFirst ] |> List.exists (fun order -> Double.IsFinite(days order found))

    let private duration (label: string) : float =
        let found = if label.Contains ':' then durationPattern.Value.Match(label.Trim()) else Match.Empty
        let whole, time = amount found "days", seconds found / 86400.0

        if not found.Success then nan
        elif not found.Groups["sign"].Success then whole + time
        // Python signs the days alone.
        elif label.Contains "day" then time - whole
        else -(whole + time)

    /// Reads labels in the orders that make dates of the most of them. Dates with dots are day first unless
    /// some cannot be, and a year comes first only if it has four digits or the marks are dashes.
    let read (labels: string[]) : Timeline =
        let count (values: float[]) = values |> Array.sumBy (fun value -> if Double.IsNaN value then 0 else 1)

        let byDay, byMonth, byYear =
            Array.create labels.Length nan, Array.create labels.Length nan, Array.create labels.Length nan

        let zones = Array.create labels.Length nan
        let mutable dotted = true

        for index, label in Seq.indexed labels do
            let found = shape label

            if found.Success then
                let mark, settled =
                    found.Groups["mark"].Value, found.Groups["a"].Length = 4 || not found.Groups["b"].Success

                if found.Groups["offset"].Success then zones[index] <- zoneOf found / 24.0
                byDay[index] <- days DayFirst found
                byMonth[index] <- if settled then byDay[index] else days MonthFirst found

                byYear[index] <-
                    if settled then byDay[index]
                    elif mark = "-" then days YearFirst found
                    else nan

                dotted <- dotted && (settled || mark = ".")

        let most, durations = List.max (List.map count [ byDay; byMonth; byYear ]), Array.map duration labels
        let differs (values: float[]) = not (Array.forall2 (fun (a: float) (b: float) -> a.Equals b) values byDay)
        let best = [ byDay; byMonth; byYear ] |> List.filter (fun values -> count values = most)

        if count durations > most then
            { Readings = [ durations ]; Zones = zones; IsDuration = true }
        else
            { Readings = best.Head :: (if dotted then [] else List.filter differs best.Tail)
              Zones = zones
              IsDuration = false }

    let ofDateTime (moment: DateTime) : string =
        let format = if moment.TimeOfDay = TimeSpan.Zero then "yyyy-MM-dd" else "yyyy-MM-ddTHH:mm:ss.FFFFFFF"
        moment.ToString(format, CultureInfo.InvariantCulture)

    let private span (days: float) : TimeSpan = TimeSpan.FromMilliseconds(Math.Round(days * 86_400_000.0))

    /// None for what is not a day of the years 1 to 9999.
    let toDateTime (days: float) : DateTime option =
        if days >= -719_162.0 && days < 2_932_896.99 then Some(DateTime.UnixEpoch + span days) else None

    /// The ISO text of a date, to the millisecond, or null if there is no such date.
    let dateText (days: float) : string = toDateTime days |> Option.map ofDateTime |> Option.toObj

    /// A date in a given order as ISO text that keeps its zone, or null if it is no date.
    let inIsoOrder (order: DateOrder) (label: string) : string =
        match dateText (parse order label), (shape label).Groups["offset"].Value with
        | null, _ -> null
        | text, "" -> text
        | text, zone -> text + (if text.Contains 'T' then "" else "T00:00:00") + zone

    /// Some days as a date or as a duration, whichever a timeline holds.
    let textOn (timeline: Timeline) (days: float) : string =
        if timeline.IsDuration then
            (span days).ToString("c", CultureInfo.InvariantCulture)
        else
            dateText days
