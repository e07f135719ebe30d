//! Lengths of wall time, as users and batch systems write them.

use std::time::Duration;

/// Reads "2h", "1h 30m", a number of seconds, or Slurm's "MM:SS", "HH:MM:SS" and "D-HH:MM:SS".
pub fn parse(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_lowercase();
    let duration = match text.parse().ok().or_else(|| slurm_seconds(&text)) {
        Some(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        None => humantime::parse_duration(&text).ok(),
    };
    duration
        .ok_or_else(|| "expected a length of time such as 90s, 30m, 1h30m or 12:00:00".to_owned())
}

/// Writes a length of time in its two greatest units, as in "45 s" or "3 h 20 min".
pub fn roughly(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole @ ..86_400 => format!("{} h {} min", whole / 3600, whole / 60 % 60),
        whole @ ..31_536_000 => format!("{} d {} h", whole / 86_400, whole / 3600 % 24),
        _ => "over a year".to_owned(),
    }
}

/// Reads a length of time in one of Slurm's forms.
fn slurm_seconds(text: &str) -> Option<f64> {
    let whole = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let mut days = None;
    let mut clock = text;
    if let Some((before, after)) = text.split_once('-') {
        days = Some(whole(before)?);
        clock = after;
    }
    let fields: Vec<f64> = clock.split(':').map(whole).collect::<Option<_>>()?;
    if fields.len() > 3 {
        return None;
    }
    // Two fields are minutes and seconds, but after a number of days they are hours and minutes.
    let units: &[f64] =
        if days.is_none() && fields.len() == 2 { &[60.0, 1.0] } else { &[3600.0, 60.0, 1.0] };
    let seconds: f64 = fields.iter().zip(units).map(|(field, unit)| field * unit).sum();
    Some(seconds + 86_400.0 * days.unwrap_or(0.0))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn units_and_the_forms_of_slurm_are_read() {
        let seconds = |text| parse(text).map(|duration| duration.as_secs_f64());
        for text in ["1.5h", "1h30m", "90 min", "5400", "90:00", "01:30:00", "0-1:30", "90M"] {
            assert_eq!(seconds(text), Ok(5400.0), "{text}");
        }
        assert_eq!(seconds("0.25s"), Ok(0.25));
        assert_eq!(seconds("2-12"), Ok(216_000.0));
        for text in ["", "soon", "-5", "nan", "1e99", "1:2:3:4", "1,5h"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
