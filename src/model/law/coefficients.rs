//! Laws that depend on position or cell data.
//!
//! Each part of a formula that uses only those is a *coefficient*, which is evaluated once for each
//! face. Where the flux is a sum of coefficients times curves of u, and γ is affine, the
//! coefficients only change a face's weights. Any other law is *tangled*, and becomes a mixture.

use crate::case::{SpannedFormula, TIME};
use crate::error::Result;
use crate::formula::{Binary, Id, Program, Registers};
use crate::model::law::laws::{Coefficients, Gamma, Laws};
use crate::model::space::sites::Sites;
use crate::text;

impl Laws {
    /// x, y, z, t and the cell data.
    pub(in crate::model) fn place_variables(&mut self) -> Vec<Id> {
        self.places.clone().map(|variable| self.graph.variable(variable)).collect()
    }

    /// Whether a variable is x, y, z or cell data.
    pub(in crate::model) fn is_steady_place(&self, variable: usize) -> bool {
        self.places.contains(&variable) && variable != self.time()
    }

    pub(in crate::model) fn is_local(&self, expression: Id) -> bool {
        self.graph.uses_any(&[expression], |variable| self.places.contains(&variable))
    }

    pub(in crate::model) fn products(&mut self, expression: Id) -> Option<Vec<[Id; 2]>> {
        self.graph.separate(expression, |variable| self.places.contains(&variable))
    }

    pub(in crate::model) fn sum_of(&mut self, products: &[[Id; 2]]) -> Id {
        products.iter().fold(self.graph.constant(0.0), |sum, &[a, b]| {
            let product = self.graph.binary(Binary::Mul, a, b);
            self.graph.binary(Binary::Add, sum, product)
        })
    }

    /// The slope and offset of an expression that is affine in variable 0.
    fn affine_coefficients(&mut self, expression: Id) -> Option<[Id; 2]> {
        let mut sums = [Vec::new(), Vec::new()];
        for [coefficient, curve] in self.products(expression)? {
            for (sum, factor) in sums.iter_mut().zip(self.graph.as_affine(curve, 0)?) {
                sum.push([coefficient, self.graph.constant(factor)]);
            }
        }
        Some(sums.map(|products| self.sum_of(&products)))
    }

    /// w for a theta or gamma that is local, given that in variable 0; and γ, unless it is tangled.
    pub(in crate::model) fn add_local_map(
        &mut self,
        (map, written): (Id, &SpannedFormula),
        is_theta: bool,
        coefficients: &mut Coefficients,
    ) -> Result<(Id, Option<Gamma>)> {
        let Some([mut slope, mut offset]) = self.affine_coefficients(map) else {
            if is_theta {
                return Err(written.error("uses position or cell data and is not of the form a*w + b, so it cannot be inverted. Give `gamma`, which is w as a formula in u, instead"));
            }
            return Ok((map, None));
        };
        let [zero, one] = [0.0, 1.0].map(|value| self.graph.constant(value));
        if is_theta {
            slope = self.graph.binary(Binary::Div, one, slope);
            let shift = self.graph.binary(Binary::Mul, offset, slope);
            offset = self.graph.binary(Binary::Sub, zero, shift);
        }
        coefficients.push(slope, written);
        coefficients.push(offset, written);
        let u = self.graph.variable(0);
        Ok((self.sum_of(&[[slope, u], [offset, one]]), Some(Gamma::Local)))
    }

    /// Makes a coefficient of every part of a tangled law's expression that can be one.
    pub(in crate::model) fn untangle(
        &self,
        (expression, written): (Id, &SpannedFormula),
        coefficients: &mut Coefficients,
    ) {
        for part in
            self.graph.outer_parts(&[expression], |variable| self.places.contains(&variable))
        {
            coefficients.number(part, written);
        }
    }

    pub(in crate::model) fn compile(&self, coefficients: &Coefficients) -> Program {
        Program::new(&self.graph, &coefficients.ids)
    }

    /// Appends a domain's first coefficient at every site, then its second, and so on.
    pub fn append_coefficients(
        &self,
        domain: usize,
        sites: Sites,
        out: &mut Vec<f64>,
        registers: &mut Registers,
    ) {
        let input = |variable| sites.input(variable - self.places.start);
        self.domains[domain].program.append(&input, sites.len(), out, registers);
    }

    /// Refuses values of a domain's coefficients that give no law. `place` says where they hold.
    pub fn check_coefficients(
        &self,
        domain: usize,
        values: &[f64],
        place: impl Fn() -> String,
    ) -> Result<()> {
        let law = &self.domains[domain];
        let formulas = &law.coefficients.formulas;
        if matches!(law.gamma, Gamma::Local) && (values[0] <= 0.0 || values[0].is_infinite()) {
            return Err(formulas[0].error(format!(
                "gives dw/du = {} at {}. In domain `{}`, u must increase with w",
                text::rounded(values[0]),
                place(),
                law.name
            )));
        }
        // A tangled law may have such a value in a branch that is not chosen.
        match values.iter().position(|value| !value.is_finite()).filter(|_| !law.is_tangled) {
            Some(number) => {
                Err(formulas[number].error(format!("is not a finite number at {}", place())))
            }
            None => Ok(()),
        }
    }

    /// The number of the variable t.
    pub(in crate::model) fn time(&self) -> usize {
        self.places.start + TIME
    }
}
