//! Small pieces of messages: numbers, positions, lists and spelling suggestions.

/// The shortest text that reads back as `x`, with an exponent only for extreme sizes.
pub fn exact(x: f64) -> String {
    if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// `x` to six significant digits.
pub fn rounded(x: f64) -> String {
    exact(format!("{x:.5e}").parse().unwrap_or(x))
}

pub fn position([x, y, z]: [f64; 3]) -> String {
    format!("({}, {}, {})", rounded(x), rounded(y), rounded(z))
}

/// "cell 7 at (0.5, 0.25, 0)". Cells count from 0, as in the output.
pub fn cell(id: u64, at: [f64; 3]) -> String {
    format!("cell {id} at {}", position(at))
}

/// "1.5 GB", in powers of 1000.
pub fn bytes(count: f64) -> String {
    let units = ["kB", "MB", "GB", "TB"].into_iter().zip([1e3, 1e6, 1e9, 1e12]);
    let (unit, size) = units.rev().find(|&(_, size)| count >= size).unwrap_or(("kB", 1e3));
    format!("{} {unit}", rounded((10.0 * count / size).round() / 10.0))
}

/// Users' text on one line, with a space for each character that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// "1 rank", "2 ranks".
pub fn count(n: impl Into<u64>, noun: &str) -> String {
    match n.into() {
        1 => format!("1 {noun}"),
        n => format!("{n} {noun}s"),
    }
}

/// Advice on the first comma in `text` that stands between two digits and could be a decimal point.
pub fn decimal_comma(text: &str) -> Option<String> {
    let in_number = |c: char| c.is_alphanumeric() || c == '.' || c == '_';
    text.split(',').zip(text.split(',').skip(1)).find_map(|(before, after)| {
        let whole = before.rsplit(|c| !in_number(c)).next()?;
        let fraction = after.split(|c: char| !c.is_ascii_digit() && c != '.').next()?;
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        (is_digits(whole) && is_digits(fraction)).then(|| {
            let joined = if fraction.len() == 3 && whole != "0" {
                format!(" or `{whole}{fraction}`")
            } else {
                String::new()
            };
            format!("if `{whole},{fraction}` is one number, write `{whole}.{fraction}`{joined}")
        })
    })
}

/// What to say after an unknown `name`: the nearest of the `known` ones, or else all of them.
pub fn suggest<S: AsRef<str>>(name: &str, known: &[S]) -> String {
    let known = known.iter().map(AsRef::as_ref);
    let lower: String = name.to_lowercase().chars().take(100).collect();
    let nearest = known
        .clone()
        .map(|k| (strsim::damerau_levenshtein(&lower, &k.to_lowercase()), k))
        .min_by_key(|&(distance, _)| distance)
        .filter(|&(distance, k)| distance <= (k.len() + 1) / 3 && distance < lower.len());
    match nearest {
        Some((_, k)) => format!("did you mean `{k}`?"),
        None => format!("expected one of {}", list(known)),
    }
}

/// Names in backticks, separated by commas. A long list is cut short.
pub fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MOST: usize = 40;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(MOST);
    let shown: Vec<String> = shown.map(|n| format!("`{}`", n.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_exact() {
        assert_eq!(exact(0.1 + 0.2), "0.30000000000000004");
        assert_eq!(exact(1e-300), "1e-300");
        assert_eq!(rounded(5.0 / 44.0), "0.113636");
    }

    #[test]
    fn a_near_miss_is_suggested_and_a_far_one_gets_the_list() {
        assert_eq!(suggest("clf", &["end", "cfl"]), "did you mean `cfl`?");
        assert_eq!(suggest("q", &["x", "y"]), "expected one of `x`, `y`");
    }
}
