//! The pixels of a section at which the domain with the greatest share changes.
//!
//! The color is constant in each cell, so those would make a staircase. Each pixel therefore takes the
//! mean color over a box as large as its cell, which on squares is bilinear interpolation.

use super::section::Section;

/// A domain's share in those cells of a section that have some, with their places.
pub type Shares = Vec<(u32, f32)>;

pub fn find(section: &Section, domains: &[Shares]) -> Vec<usize> {
    let [width, height] = section.size;
    let mut leaders = vec![(0.0, usize::MAX); width * height];
    // For each corner of a pixel, the sum over all that is below it and to its left.
    let mut sums = vec![0.0; (width + 1) * (height + 1)];
    let corner = |x: usize, y: usize| y * (width + 1) + x;
    for (domain, sparse) in domains.iter().enumerate().filter(|(_, shares)| !shares.is_empty()) {
        let mut shares = vec![0.0; section.cells.len()];
        for &(place, share) in sparse {
            shares[place as usize] = f64::from(share);
        }
        for (y, row) in section.pixels.chunks(width).enumerate() {
            let mut in_row = 0.0;
            for (x, place) in row.iter().enumerate() {
                in_row += place.map_or(0.0, |place| shares[place as usize]);
                sums[corner(x + 1, y + 1)] = sums[corner(x + 1, y)] + in_row;
            }
        }
        for (pixel, (place, leader)) in section.pixels.iter().zip(&mut leaders).enumerate() {
            let Some(place) = place else { continue };
            let [across, up] = section.reaches[*place as usize].map(usize::from);
            let (x, y) = (pixel % width, pixel / width);
            let (left, right) = (x.saturating_sub(across), width.min(x + across + 1));
            let (bottom, top) = (y.saturating_sub(up), height.min(y + up + 1));
            let in_box =
                sums[corner(right, top)] - sums[corner(left, top)] - sums[corner(right, bottom)]
                    + sums[corner(left, bottom)];
            // Round-off must not decide between equal shares.
            if in_box > leader.0 + 1e-6 {
                *leader = (in_box, domain);
            }
        }
    }
    let differ = |&[a, b]: &[usize; 2]| {
        let [a, b] = [leaders[a].1, leaders[b].1];
        a != b && a.max(b) != usize::MAX
    };
    let beside =
        (1..leaders.len()).filter(|pixel| pixel % width > 0).map(|pixel| [pixel - 1, pixel]);
    let above = (width..leaders.len()).map(|pixel| [pixel - width, pixel]);
    beside.chain(above).filter(differ).flatten().collect()
}
