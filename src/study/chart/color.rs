//! The colours of charts.

/// Red, green and blue.
pub type Rgb = [u8; 3];

pub const BLACK: Rgb = [0; 3];
pub const WHITE: Rgb = [255; 3];
/// The colour of lines that show what the data would ideally be.
pub const REFERENCE_GREY: Rgb = [140; 3];

/// Colours from Okabe and Ito's set, which readers with colour blindness can tell apart.
pub const PALETTE: [Rgb; 7] =
    [BLUE, [230, 159, 0], VERMILION, [0, 158, 115], [204, 121, 167], [86, 180, 233], BLACK];
pub const BLUE: Rgb = [0, 114, 178];
pub const VERMILION: Rgb = [213, 94, 0];

/// The colour at a `fraction` from 0 to 1 of Smith and van der Walt's colour map, in which equal
/// steps look equal.
pub fn viridis(fraction: f64) -> Rgb {
    colorous::VIRIDIS.eval_continuous(fraction).as_array()
}
