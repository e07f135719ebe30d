//! The derivatives of a face law, from the slopes of its curves.

/// A face law as weights on some curves. Wherever a method takes one number for each curve, the
/// flux curves come first, and then the curved γ.
pub struct Mixture<'a, W> {
    /// The weight in ψ of each flux curve.
    pub flux: W,
    /// The weight in C0 of u.
    pub u: f64,
    /// The weight in C0 of each curved γ.
    pub gammas: &'a [f64],
}

impl<W: AsRef<[f64]>> Mixture<'_, W> {
    /// Pairs each flux curve's weight with its entry in `of_curves`.
    #[inline(always)]
    pub fn flux_terms<'a, T>(&'a self, of_curves: &'a [T]) -> impl Iterator<Item = (f64, &'a T)> {
        let weights = self.flux.as_ref();
        weights.iter().copied().zip(&of_curves[..weights.len()])
    }

    /// Pairs each curved γ's weight with its entry in `of_curves`.
    #[inline(always)]
    pub fn gamma_terms<'a, T>(&'a self, of_curves: &'a [T]) -> impl Iterator<Item = (f64, &'a T)> {
        self.gammas.iter().copied().zip(&of_curves[self.flux.as_ref().len()..])
    }

    /// The slope ψ' of the flux.
    #[inline(always)]
    pub fn slope(&self, slopes: &[f64]) -> f64 {
        let terms = self.flux_terms(slopes).map(|(weight, slope)| weight * slope);
        let [slope, size_of_terms] =
            terms.fold([-0.0; 2], |[sum, size], term| [sum + term, size + term.abs()]);
        // Where the terms cancel, their round-off must not look like changes of sign. The test also
        // fails if a term is not finite.
        if slope.abs() > 4.0 * f64::EPSILON * size_of_terms { slope } else { 0.0 }
    }

    /// The slope C0' of the storage.
    #[inline(always)]
    pub fn capacity(&self, slopes: &[f64]) -> f64 {
        self.gamma_terms(slopes).fold(self.u, |sum, (weight, slope)| sum + weight * slope)
    }

    /// The speed |ψ' / C0'|. It is 0 at a singular point, whose neighbours tell the speed there.
    #[inline(always)]
    pub fn speed(&self, slopes: &[f64]) -> f64 {
        let speed = self.slope(slopes).abs() / self.capacity(slopes);
        if speed.is_finite() { speed } else { 0.0 }
    }

    /// The error in ψ', given the error in each curve's slope.
    #[inline(always)]
    pub fn slope_error(&self, errors: &[f64]) -> f64 {
        self.flux_terms(errors).map(|(weight, error)| weight.abs() * error).sum()
    }

    /// The error in C0', given the error in each curve's slope.
    #[inline(always)]
    pub fn capacity_error(&self, errors: &[f64]) -> f64 {
        self.gamma_terms(errors).map(|(weight, error)| weight * error).sum()
    }
}
