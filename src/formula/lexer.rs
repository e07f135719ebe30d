//! Splits a formula's text into numbers, names and symbols. It also writes a name of cell data in
//! the form in which it would be read.

use std::fmt;

use super::functions::{is_keyword, is_reserved};
use super::{CellDataColumn, SyntaxError};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TokenKind {
    Number(f64),
    Name,
    /// A name in quotes or with a component, which can only refer to cell data.
    Column,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// The text as it was written, except that a symbol has its usual spelling.
    pub text: &'a str,
    /// The position in the formula's text, in bytes.
    pub offset: usize,
}

/// Each symbol with its usual spelling. A symbol is listed before any symbol that is its prefix.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 26] = [
    ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), ("<", "<"), (">", ">"),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("(", "("), (")", ")"), (",", ","),
    // Typographic operators come with formulas that are pasted from papers and word processors.
    ("−", "-"), ("–", "-"), ("×", "*"), ("·", "*"), ("⋅", "*"), ("∗", "*"), ("÷", "/"), ("∕", "/"),
    ("≤", "<="), ("≥", ">="), ("≠", "!="),
];

/// The pairs of an opening and a closing quotation mark.
const QUOTES: [[char; 2]; 4] = [['\'', '\''], ['"', '"'], ['‘', '’'], ['“', '”']];

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Whether a character is white space or has no width.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The tokens of `text`. The last token is [`TokenKind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut rest = text.trim_start_matches(is_blank);
    loop {
        let offset = text.len() - rest.len();
        let Lexeme { kind, length, spelling } = if let Some(exponent) = superscript(rest) {
            let after = rest[exponent.length..].trim_start_matches(is_blank);
            if after.starts_with('^') || after.starts_with("**") || superscript(after).is_some() {
                return Err(SyntaxError::new(
                    offset,
                    "a power of a power needs brackets, as in `(w^2)^3`",
                ));
            }
            tokens.push(Token { kind: TokenKind::Symbol, text: "^", offset });
            exponent
        } else {
            next_lexeme(rest).map_err(|message| SyntaxError::new(offset, message))?
        };
        tokens.push(Token { kind, text: spelling, offset });
        if kind == TokenKind::End {
            return Ok(tokens);
        }
        rest = rest[length..].trim_start_matches(is_blank);
    }
}

/// The names in `text`. There are none if the text cannot be split into tokens.
pub fn names_in(text: &str) -> Vec<&str> {
    let tokens = tokens(text).unwrap_or_default().into_iter();
    tokens.filter(|t| t.kind == TokenKind::Name).map(|t| t.text).collect()
}

/// A token that was found at the start of some text.
struct Lexeme<'a> {
    kind: TokenKind,
    /// The number of bytes that it takes up in the text.
    length: usize,
    spelling: &'a str,
}

impl<'a> Lexeme<'a> {
    fn verbatim(kind: TokenKind, spelling: &'a str) -> Self {
        Self { kind, length: spelling.len(), spelling }
    }
}

/// The number in superscript digits that `text` starts with, such as the exponent of `w⁻²`.
fn superscript(text: &str) -> Option<Lexeme<'_>> {
    let (sign, unsigned) = text.strip_prefix('⁻').map_or((1.0, text), |rest| (-1.0, rest));
    let digits = unsigned.chars().map_while(|c| SUPERSCRIPTS.iter().position(|&digit| digit == c));
    let value = digits.map(|digit| digit as f64).reduce(|value, digit| 10.0 * value + digit)?;
    let length = text.len() - unsigned.trim_start_matches(SUPERSCRIPTS).len();
    Some(Lexeme::verbatim(TokenKind::Number(sign * value), &text[..length]))
}

/// The token that `text` starts with, or a message that says why there is none.
fn next_lexeme(text: &str) -> Result<Lexeme<'_>, String> {
    let Some(first) = text.chars().next() else {
        return Ok(Lexeme::verbatim(TokenKind::End, ""));
    };
    if let Some((symbol, spelling)) = SYMBOLS.iter().find(|(s, _)| text.starts_with(s)) {
        return Ok(Lexeme { kind: TokenKind::Symbol, length: symbol.len(), spelling });
    }
    if first.is_ascii_digit() || first == '.' {
        let number = &text[..number_length(text)];
        return match number.replace(['−', '–'], "-").parse::<f64>() {
            Ok(value) if value.is_finite() => {
                Ok(Lexeme::verbatim(TokenKind::Number(value), number))
            }
            Ok(_) => Err(format!("`{number}` is too large for a 64-bit float")),
            Err(_) => Err(format!("`{number}` is not a number")),
        };
    }
    if let Some((column, length)) = column(text) {
        let kind = if length == column.array.len() { TokenKind::Name } else { TokenKind::Column };
        return Ok(Lexeme::verbatim(kind, &text[..length]));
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

/// Reads the name that `text` starts with, bare or in quotes, and its component if it has one.
/// Also returns the number of bytes that were read.
pub fn column(text: &str) -> Option<(CellDataColumn, usize)> {
    let in_name = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
    let quoted =
        QUOTES.iter().find_map(|&[open, close]| text.strip_prefix(open)?.split_once(close));
    let bare = text.split_at(text.find(|c| !in_name(c)).unwrap_or(text.len()));
    let (array, rest) = quoted.or((!bare.0.is_empty()).then_some(bare))?;
    let is_keyword = quoted.is_none() && is_keyword(array);
    let (component, rest) = match component(rest) {
        Some((component, rest)) if !is_keyword => (Some(component), rest),
        _ => (None, rest),
    };
    Some((CellDataColumn { array: array.to_owned(), component }, text.len() - rest.len()))
}

/// The index in square brackets that `text` starts with, and the text after it.
fn component(text: &str) -> Option<(usize, &str)> {
    let (digits, rest) = text.strip_prefix('[')?.split_once(']')?;
    Some((digits.trim().parse().ok()?, rest))
}

/// Writes the name so that [`column()`] reads it back.
impl fmt::Display for CellDataColumn {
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

/// The length in bytes of the number that `text` starts with, including any exponent.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let end_of_digits = |from: usize| {
        let run = bytes[from..].iter();
        from + run.take_while(|b| b.is_ascii_digit() || **b == b'.').count()
    };
    let mantissa = end_of_digits(0);
    let exponent = text[mantissa..].strip_prefix(['e', 'E']);
    let unsigned = exponent.map(|rest| rest.strip_prefix(['+', '-', '−', '–']).unwrap_or(rest));
    match unsigned.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        Some(rest) => end_of_digits(text.len() - rest.len()),
        None => mantissa,
    }
}
