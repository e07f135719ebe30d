//! Finds the pixels of a section at which the domain with the greatest share changes.
//!
//! The color is constant in each cell, so comparing cells would draw a staircase. Each pixel
//! therefore takes the mean color over a box as large as its cell. On a mesh of squares that is
//! bilinear interpolation.

use std::ops::Range;

use super::section::Section;

/// The share of one domain in one visible cell.
#[derive(Clone, Copy)]
pub struct CellShare {
    /// An index into the cells of the section.
    pub visible_cell: u32,
    pub share: f32,
}

/// Gives the indices into `section.pixels` on both sides of each interface. For each domain,
/// `shares` lists the cells in which it has a share.
pub fn find(section: &Section, shares: &[Vec<CellShare>]) -> Vec<usize> {
    let width = section.size[0];
    let dominant = dominant_domains(section, shares);
    let differ = |pair: &[usize; 2]| match pair.map(|pixel| dominant[pixel]) {
        [Some(a), Some(b)] => a != b,
        _ => false,
    };
    let horizontal_pairs =
        (1..dominant.len()).filter(|pixel| pixel % width > 0).map(|pixel| [pixel - 1, pixel]);
    let vertical_pairs = (width..dominant.len()).map(|pixel| [pixel - width, pixel]);
    horizontal_pairs.chain(vertical_pairs).filter(differ).flatten().collect()
}

/// For each pixel within the mesh, the domain with the greatest share in the box around it.
fn dominant_domains(section: &Section, shares: &[Vec<CellShare>]) -> Vec<Option<usize>> {
    let [width, height] = section.size;
    let mut dominant = vec![None; width * height];
    let mut greatest_sums = vec![0.0; width * height];
    let mut table = SummedAreaTable::new(section.size);
    for (domain, shares) in shares.iter().enumerate().filter(|(_, shares)| !shares.is_empty()) {
        table.fill(section, shares);
        for (pixel, &visible_cell) in section.pixels.iter().enumerate() {
            let Some(visible_cell) = visible_cell else { continue };
            let [half_width, half_height] = section.half_extents[visible_cell as usize];
            let columns = window(pixel % width, half_width, width);
            let rows = window(pixel / width, half_height, height);
            let sum = table.sum(columns, rows);
            // Round-off must not decide between equal shares.
            if sum > greatest_sums[pixel] + 1e-6 {
                greatest_sums[pixel] = sum;
                dominant[pixel] = Some(domain);
            }
        }
    }
    dominant
}

/// The indices below `count` that lie within `radius` of `centre`.
fn window(centre: usize, radius: u16, count: usize) -> Range<usize> {
    let radius = usize::from(radius);
    centre.saturating_sub(radius)..count.min(centre + radius + 1)
}

/// Gives the sum of one domain's share over any box of pixels in constant time.
struct SummedAreaTable {
    corners_per_row: usize,
    /// For each corner of a pixel, the sum over all pixels below it and to its left, indexed
    /// `[y][x]`.
    sums: Vec<f64>,
}

impl SummedAreaTable {
    fn new([width, height]: [usize; 2]) -> Self {
        Self { corners_per_row: width + 1, sums: vec![0.0; (width + 1) * (height + 1)] }
    }

    fn at(&self, x: usize, y: usize) -> f64 {
        self.sums[y * self.corners_per_row + x]
    }

    fn fill(&mut self, section: &Section, shares: &[CellShare]) {
        let mut of_cells = vec![0.0; section.cells.len()];
        for &CellShare { visible_cell, share } in shares {
            of_cells[visible_cell as usize] = f64::from(share);
        }
        for (y, row) in section.pixels.chunks(section.size[0]).enumerate() {
            let mut row_sum = 0.0;
            for (x, visible_cell) in row.iter().enumerate() {
                row_sum += visible_cell.map_or(0.0, |cell| of_cells[cell as usize]);
                self.sums[(y + 1) * self.corners_per_row + x + 1] = self.at(x + 1, y) + row_sum;
            }
        }
    }

    fn sum(&self, columns: Range<usize>, rows: Range<usize>) -> f64 {
        let Range { start: left, end: right } = columns;
        let Range { start: bottom, end: top } = rows;
        self.at(right, top) - self.at(left, top) - self.at(right, bottom) + self.at(left, bottom)
    }
}
