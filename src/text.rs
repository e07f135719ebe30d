//! Small pieces of messages: numbers, positions, lists and spelling suggestions.

/// The shortest text that reads back as `x`, with an exponent only for extreme sizes.
pub fn exact(x: f64) -> String {
    if x == 0.0 || (1e-4..1e15).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// Writes `x` to six significant digits.
pub fn rounded(x: f64) -> String {
    exact(format!("{x:.5e}").parse().unwrap_or(x))
}

/// Writes `x` to two significant digits.
pub fn two_digits(x: f64) -> String {
    exact(format!("{x:.1e}").parse().unwrap_or(x))
}

/// Writes a point, as in "(0.5, 0.25, 0)".
pub fn position([x, y, z]: [f64; 3]) -> String {
    format!("({}, {}, {})", rounded(x), rounded(y), rounded(z))
}

/// Names a cell, as in "cell 7 at (0.5, 0.25, 0)". Cells count from 0, as in the output.
pub fn cell(id: u64, centroid: [f64; 3]) -> String {
    format!("cell {id} at {}", position(centroid))
}

/// Writes a number of bytes in powers of 1000, as in "1.5 GB".
pub fn bytes(count: f64) -> String {
    let units = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6)];
    let (unit, size) = units.into_iter().find(|&(_, size)| count >= size).unwrap_or(("kB", 1e3));
    format!("{} {unit}", rounded((10.0 * count / size).round() / 10.0))
}

/// Puts a user's text on one line, with a space for each character that XML cannot hold.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Writes a number with its noun, as in "1 rank" or "2 ranks".
pub fn count(n: impl Into<u64>, noun: &str) -> String {
    match n.into() {
        1 => format!("1 {noun}"),
        n => format!("{n} {noun}s"),
    }
}

/// Advice on the first comma in `text` that stands between digits and could be a decimal comma.
pub fn decimal_comma(text: &str) -> Option<String> {
    let in_number = |c: char| c.is_alphanumeric() || c == '.' || c == '_';
    text.split(',').zip(text.split(',').skip(1)).find_map(|(before, after)| {
        let whole = before.rsplit(|c| !in_number(c)).next()?;
        let fraction = after.split(|c: char| !c.is_ascii_digit() && c != '.').next()?;
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        (is_digits(whole) && is_digits(fraction)).then(|| {
            let advice =
                format!("if `{whole},{fraction}` is one number, write `{whole}.{fraction}`");
            let may_separate_thousands = fraction.len() == 3 && whole != "0";
            if may_separate_thousands { format!("{advice} or `{whole}{fraction}`") } else { advice }
        })
    })
}

/// What to say after an unknown `name`: the nearest of the `known` names if it is near enough to be
/// a misspelling, and otherwise all known names.
pub fn suggest<S: AsRef<str>>(name: &str, known: &[S]) -> String {
    let known = known.iter().map(AsRef::as_ref);
    let name: String = name.to_lowercase().chars().take(100).collect();
    let edits_to = |candidate: &str| strsim::damerau_levenshtein(&name, &candidate.to_lowercase());
    let is_near = |candidate: &str| {
        let edits = edits_to(candidate);
        edits <= (candidate.len() + 1) / 3 && edits < name.len()
    };
    match known.clone().min_by_key(|candidate| edits_to(candidate)) {
        Some(nearest) if is_near(nearest) => format!("did you mean `{nearest}`?"),
        _ => format!("expected one of {}", list(known)),
    }
}

/// Writes names in backticks, separated by commas. A long list is cut short.
pub fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const MAX_SHOWN: usize = 40;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(MAX_SHOWN);
    let shown: Vec<String> = shown.map(|name| format!("`{}`", name.as_ref())).collect();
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
