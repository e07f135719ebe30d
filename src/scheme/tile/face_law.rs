//! The distinct laws on the faces of a tile.
//!
//! A factor is taken out of each face's normal flux φ, which leaves the *normalised flux* ψ. Faces
//! that differ only by that factor then share one law, and its sonic points and its greatest speed
//! are found once for all of them.

use std::hash::BuildHasher;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Class;

/// The normalised flux ψ and the function C0 at a face, as weights on the curves of a [`Class`].
#[derive(Clone, Debug)]
pub struct FaceLaw {
    /// The flux weights, then the storage weights, and then the parameters of a general law.
    numbers: SmallVec<[f64; 4]>,
    /// The flux curve with the largest weight. That weight is 1.
    pub lead: usize,
    /// The least α |K| / |factor| of the subcells with this law, times the slope of C0 if that is
    /// affine. Divided by the greatest speed of ψ, it is the CFL limit of these subcells.
    pub cfl_length: f64,
}

impl FaceLaw {
    /// The weight in ψ of each flux curve.
    pub fn flux_weights(&self, class: &Class) -> &[f64] {
        &self.numbers[..class.flux_count]
    }

    /// The weight in C0 of u and of each curved γ. An affine C0 is normalised to u itself.
    pub fn storage_weights(&self, class: &Class) -> &[f64] {
        &self.numbers[class.flux_count..=class.curves.len()]
    }

    /// The parameters of a general law. A separable law has none.
    pub fn parameters(&self, class: &Class) -> &[f64] {
        &self.numbers[class.curves.len() + 1..]
    }

    pub fn heap_bytes(&self) -> usize {
        if self.numbers.spilled() { size_of_val(&self.numbers[..]) } else { 0 }
    }
}

/// Collects the distinct laws of a tile's faces.
#[derive(Default)]
pub struct FaceLawSet {
    laws: Vec<FaceLaw>,
    /// The position in `laws` of each law, by a hash of its numbers. A law whose hash is taken by
    /// another law has the next free key.
    positions: HashMap<u64, usize>,
}

impl FaceLawSet {
    /// Adds the law of a subcell whose volume is α |K|, and returns the position of that law.
    ///
    /// `numbers` holds the weights in |e| φ, the weights in C0 and the parameters of a general law.
    /// It is normalised in place.
    pub fn add(&mut self, class: &Class, numbers: &mut [f64], subcell_volume: f64) -> usize {
        let (flux, storage) = numbers.split_at_mut(class.flux_count);
        let lead = (0..flux.len())
            .fold(0, |lead, k| if flux[k].abs() > flux[lead].abs() { k } else { lead });
        let factor = flux[lead];
        for weight in flux.iter_mut() {
            // Adding 0 turns −0, which has other bits, into +0.
            *weight = if factor == 0.0 { 0.0 } else { *weight / factor + 0.0 };
        }
        flux[lead] = 1.0;
        let slope = if class.has_nonlinear_storage() {
            1.0
        } else {
            std::mem::replace(&mut storage[0], 1.0)
        };

        let position = self.position(numbers, lead);
        if factor != 0.0 {
            let law = &mut self.laws[position];
            law.cfl_length = law.cfl_length.min(subcell_volume * slope / factor.abs());
        }
        position
    }

    fn position(&mut self, numbers: &[f64], lead: usize) -> usize {
        if self.laws.last().is_some_and(|last| last.numbers[..] == *numbers) {
            return self.laws.len() - 1;
        }
        let bits: &[u64] = bytemuck::cast_slice(numbers);
        let mut key = self.positions.hasher().hash_one(bits);
        loop {
            let position = *self.positions.entry(key).or_insert(self.laws.len());
            let Some(law) = self.laws.get(position) else {
                let numbers = SmallVec::from_slice(numbers);
                self.laws.push(FaceLaw { numbers, lead, cfl_length: f64::INFINITY });
                return position;
            };
            if bytemuck::cast_slice::<f64, u64>(&law.numbers) == bits {
                return position;
            }
            key = key.wrapping_add(1);
        }
    }

    pub fn into_laws(mut self) -> Vec<FaceLaw> {
        self.laws.shrink_to_fit();
        self.laws
    }
}
