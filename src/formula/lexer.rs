//! Splits a formula's text into numbers, names and symbols.

use super::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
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
const SYMBOLS: [(&str, &str); 15] = [
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("(", "("),
    (")", ")"),
    (",", ","),
];

/// The tokens of `text`, the last of which is [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    loop {
        let offset = text.len() - rest.len();
        let (kind, length, text) = next_token(rest).map_err(|m| SyntaxError::new(offset, m))?;
        tokens.push(Token { kind, text, offset });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = rest[length..].trim_start();
    }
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
        return match number.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Kind::Number(value), number.len(), number)),
            Ok(_) => Err(format!("`{number}` is too large for a 64-bit float")),
            Err(_) => Err(format!("`{number}` is not a number")),
        };
    }
    if first.is_alphabetic() || first == '_' {
        let in_name = |c: char| c.is_alphabetic() || c.is_ascii_digit() || c == '_';
        let length = text.find(|c| !in_name(c)).unwrap_or(text.len());
        return Ok((Kind::Name, length, &text[..length]));
    }
    let advice = match first {
        '=' => "; write `==` to compare",
        '&' => "; write `and`",
        '|' => "; write `or`, or `abs(...)`",
        '!' => "; write `not`",
        '%' => "; write `mod(a, b)`",
        '?' | ':' => "; write `if(condition, a, b)`",
        '[' | ']' | '{' | '}' => "; use round brackets",
        _ => "",
    };
    Err(format!("unexpected `{}`{advice}", first.escape_debug()))
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| {
        let run = bytes[from..].iter();
        from + run.take_while(|b| b.is_ascii_digit() || **b == b'.').count()
    };
    let mantissa = digits(0);
    match bytes[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits(mantissa + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(mantissa + 2),
        _ => mantissa,
    }
}
