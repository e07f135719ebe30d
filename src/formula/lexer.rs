//! Splits a formula's text into numbers, names and symbols, and spells a name of cell data.

use std::fmt;

use super::functions::{is_keyword, is_reserved};
use super::{Column, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    /// A name in quotes or with a component, which can only be one of cell data.
    Column,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// The text as written, but for a symbol its usual spelling.
    pub text: &'a str,
    pub offset: usize,
}

/// Each symbol and its usual spelling. A symbol comes before those that it starts with.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 26] = [
    ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), ("<", "<"), (">", ">"),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("(", "("), (")", ")"), (",", ","),
    // As they are pasted from papers and word processors.
    ("−", "-"), ("–", "-"), ("×", "*"), ("·", "*"), ("⋅", "*"), ("∗", "*"), ("÷", "/"), ("∕", "/"),
    ("≤", "<="), ("≥", ">="), ("≠", "!="),
];

const QUOTES: [[char; 2]; 4] = [['\'', '\''], ['"', '"'], ['‘', '’'], ['“', '”']];

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// White space, and what has no width.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The tokens of `text`, the last of which is [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text.trim_start_matches(is_blank);
    loop {
        let offset = text.len() - rest.len();
        let (kind, length, text) = if let Some((power, length)) = superscript(rest) {
            let after = rest[length..].trim_start_matches(is_blank);
            if after.starts_with('^') || after.starts_with("**") || superscript(after).is_some() {
                return Err(SyntaxError::new(
                    offset,
                    "a power of a power needs brackets, as in `(w^2)^3`",
                ));
            }
            tokens.push(Token { kind: Kind::Symbol, text: "^", offset });
            (Kind::Number(power), length, &rest[..length])
        } else {
            next_token(rest).map_err(|message| SyntaxError::new(offset, message))?
        };
        tokens.push(Token { kind, text, offset });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = rest[length..].trim_start_matches(is_blank);
    }
}

/// The names in `text`, or none if it does not split into tokens.
pub fn names_in(text: &str) -> Vec<&str> {
    let tokens = tokens(text).unwrap_or_default().into_iter();
    tokens.filter(|t| t.kind == Kind::Name).map(|t| t.text).collect()
}

/// The value and length in bytes of the raised number that `text` starts with, as in `w⁻²`.
fn superscript(text: &str) -> Option<(f64, usize)> {
    let (sign, unsigned) = text.strip_prefix('⁻').map_or((1.0, text), |rest| (-1.0, rest));
    let digits = unsigned.chars().map_while(|c| SUPERSCRIPTS.iter().position(|&digit| digit == c));
    let value = digits.map(|digit| digit as f64).reduce(|value, digit| 10.0 * value + digit)?;
    Some((sign * value, text.len() - unsigned.trim_start_matches(SUPERSCRIPTS).len()))
}

/// The kind, length in bytes and spelling of the token that `text` starts with.
fn next_token(text: &str) -> Result<(Kind, usize, &str), String> {
    let Some(first) = text.chars().next() else {
        return Ok((Kind::End, 0, ""));
    };
    if let Some((symbol, spelling)) = SYMBOLS.iter().find(|(s, _)| text.starts_with(s)) {
        return Ok((Kind::Symbol, symbol.len(), spelling));
    }
    if first.is_ascii_digit() || first == '.' {
        let number = &text[..number_length(text)];
        return match number.replace(['−', '–'], "-").parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Kind::Number(value), number.len(), number)),
            Ok(_) => Err(format!("`{number}` is too large for a 64-bit float")),
            Err(_) => Err(format!("`{number}` is not a number")),
        };
    }
    if let Some((column, length)) = column(text) {
        let kind = if length == column.array.len() { Kind::Name } else { Kind::Column };
        return Ok((kind, length, &text[..length]));
    }
    let advice = match first {
        '=' => "; write `==` to compare",
        '&' => "; write `and`",
        '|' => "; write `or`, or `abs(...)`",
        '!' => "; write `not`",
        '%' => "; write `mod(a, b)`",
        '?' | ':' => "; write `if(condition, a, b)`",
        '[' | ']' | '{' | '}' => "; use round brackets",
        '\'' | '"' | '‘' | '“' => "; quotes come in pairs, around the name of cell data",
        '√' => "; write `sqrt(...)`",
        '½' => "; write `0.5`",
        '—' | '‐' | '‑' => "; write `-`",
        ';' => "; separate arguments with `,` and write decimals with `.`",
        _ => "",
    };
    Err(format!("unexpected `{}`{advice}", first.escape_debug()))
}

/// The name that `text` starts with, bare or in quotes, with any component; and the length of all that.
pub fn column(text: &str) -> Option<(Column, usize)> {
    let in_name = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
    let quoted =
        QUOTES.iter().find_map(|&[open, close]| text.strip_prefix(open)?.split_once(close));
    let bare = text.split_at(text.find(|c| !in_name(c)).unwrap_or(text.len()));
    let (array, rest) = quoted.or((!bare.0.is_empty()).then_some(bare))?;
    let index = || {
        let (digits, rest) = rest.strip_prefix('[')?.split_once(']')?;
        Some((Some(digits.trim().parse().ok()?), rest))
    };
    let is_function = quoted.is_none() && is_keyword(array);
    let (component, rest) = index().filter(|_| !is_function).unwrap_or((None, rest));
    Some((Column { array: array.to_owned(), component }, text.len() - rest.len()))
}

/// The inverse of [`column()`].
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = &self.array;
        if names_in(name) == [name] && !is_reserved(name) {
            write!(f, "{name}")?;
        } else if name.contains('\'') {
            write!(f, "\"{name}\"")?;
        } else {
            write!(f, "'{name}'")?;
        }
        self.component.iter().try_for_each(|component| write!(f, "[{component}]"))
    }
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| {
        let run = bytes[from..].iter();
        from + run.take_while(|b| b.is_ascii_digit() || **b == b'.').count()
    };
    let mantissa = digits(0);
    let exponent = text[mantissa..].strip_prefix(['e', 'E']);
    let unsigned = exponent.map(|rest| rest.strip_prefix(['+', '-', '−', '–']).unwrap_or(rest));
    match unsigned.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        Some(rest) => digits(text.len() - rest.len()),
        None => mantissa,
    }
}
