//! Lengths of wall time, as users and batch systems write them.

use std::time::Duration;

/// Reads "2h", "1h 30m", a number of seconds, or Slurm's "MM:SS", "HH:MM:SS" and "D-HH:MM:SS".
pub fn parse(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_lowercase();
    let in_seconds = text.parse().ok().or_else(|| with_colons(&text));
    let duration = in_seconds.map_or_else(
        || humantime::parse_duration(&text).ok(),
        |seconds| Duration::try_from_secs_f64(seconds).ok(),
    );
    duration
        .ok_or_else(|| "expected a length of time such as 90s, 30m, 1h30m or 12:00:00".to_owned())
}

/// In its two greatest units: "45 s", "3 h 20 min".
pub fn roughly(seconds: f64) -> String {
    match seconds.ceil() as u64 {
        whole @ ..60 => format!("{whole} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole @ ..86_400 => format!("{} h {} min", whole / 3600, whole / 60 % 60),
        whole @ ..31_536_000 => format!("{} d {} h", whole / 86_400, whole / 3600 % 24),
        _ => "over a year".to_owned(),
    }
}

fn with_colons(text: &str) -> Option<f64> {
    let (days, clock) =
        text.split_once('-').map_or((None, text), |(days, rest)| (Some(days), rest));
    let whole = |digits: &str| digits.parse::<u32>().ok().map(f64::from);
    let fields: Vec<f64> = clock.split(':').map(whole).collect::<Option<_>>()?;
    // After days, the first field is hours.
    let units: &[f64] =
        if days.is_none() && fields.len() == 2 { &[60.0, 1.0] } else { &[3600.0, 60.0, 1.0] };
    let seconds: f64 = fields.iter().zip(units).map(|(field, unit)| field * unit).sum();
    (fields.len() <= 3).then_some(seconds + 86_400.0 * days.map_or(Some(0.0), whole)?)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn units_and_the_forms_of_slurm() {
        let seconds = |text| parse(text).map(|duration| duration.as_secs_f64());
        for text in ["1.5h", "1h30m", "90 min", "5400", "90:00", "01:30:00", "0-1:30", "90M"] {
            assert_eq!(seconds(text), Ok(5400.0), "{text}");
        }
        assert_eq!([seconds("0.25s"), seconds("2-12")], [Ok(0.25), Ok(216_000.0)]);
        for text in ["", "soon", "-5", "nan", "1e99", "1:2:3:4", "1,5h"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
