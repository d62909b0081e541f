/// Systems store é as one character, or as e and an accent. The runtime cannot normalize these in a program that runs without
/// ICU, as the tool and most containers do, so the table is kept here.
module internal PLreg.Core.Accents

open System
open System.Collections.Generic
open System.Globalization

let private readTable () : IDictionary<char, string> =
    use reader = new IO.StreamReader(typeof<Problem>.Assembly.GetManifestResourceStream "Decompositions.txt")
    let character (code: string) = Char.ConvertFromUtf32(Convert.ToInt32(code, 16))

    dict
        [ for line in reader.ReadToEnd().Split([| '\r'; '\n' |], StringSplitOptions.RemoveEmptyEntries) do
              if not (line.StartsWith '#') then
                  let characters = line.Split ' ' |> Array.map character
                  characters[0][0], String.Concat characters[1..] ]

let private table: Lazy<IDictionary<char, string>> = lazy readTable ()

/// A Hangul syllable is numbered by its first consonant, one of 21 vowels and one of 28 endings, the first of which is none.
let private ofHangul (syllable: char) : string =
    let number = int syllable - 0xAC00
    let consonant, vowel, ending = number / (21 * 28), number / 28 % 21, number % 28
    String [| char (0x1100 + consonant); char (0x1161 + vowel); if ending > 0 then char (0x11A7 + ending) |]

let private ofCharacter (character: char) : string =
    match table.Value.TryGetValue character with
    | true, parts -> parts
    | _ when character >= '\uAC00' && character <= '\uD7A3' -> ofHangul character
    | _ -> string character

let isAccent (character: char) : bool = Char.GetUnicodeCategory character = UnicodeCategory.NonSpacingMark

/// Text that is equal for all the ways to store the same letters: each letter, and then its accents in the order of their codes.
let separated (text: string) : string =
    if Text.Ascii.IsValid(text.AsSpan()) then
        text
    else
        let characters = (String.collect ofCharacter text).ToCharArray()
        let mutable first = 0

        for place in 0 .. characters.Length do
            if place = characters.Length || not (isAccent characters[place]) then
                Array.Sort(characters, first, place - first)
                first <- place + 1

        String characters
