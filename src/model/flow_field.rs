//! A flow as the transport scheme sees it ("Flows" in docs/method.md).

/// The volume fluxes and the wells on one part of the mesh. In each cell, the outward fluxes add up
/// to the rates of the cell's perforations, but for the residual of a linear solve.
#[derive(Clone, Debug, Default)]
pub struct FlowField {
    /// The volume that leaves per time through the face of each subcell of the part. The two sides
    /// of a face have exactly opposite values. The list is empty if the case has no flow.
    pub face_fluxes: Vec<f64>,
    /// The perforations in this part's cells, ordered by well and then by cell. A new solve of the
    /// flow changes only their rates.
    pub perforations: Vec<Perforation>,
}

/// The piece of a well that lies in one cell.
#[derive(Clone, Copy, Debug)]
pub struct Perforation {
    /// The number of the well in the case.
    pub well: usize,
    /// The number of the cell in the part.
    pub cell: usize,
    /// The volume that enters the cell per time, which is negative where the well produces. In a
    /// well with a `source`, it is the cell's share of that source, and moves no fluid.
    pub rate: f64,
}
