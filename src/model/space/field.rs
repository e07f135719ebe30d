//! Formulas in position and time: initial data, boundary data and given fluxes. Data that are given
//! as w are converted to u.

use super::factor::Factor;
use super::sites::Sites;
use crate::case::{Data, SpannedFormula, TIME};
use crate::error::Result;
use crate::formula::{Id, Program};
use crate::model::inverse::{ConversionScratch, WToU};
use crate::model::law::{Laws, Workspace};
use crate::text;

/// What is done with the values of a field's formula.
enum Conversion {
    /// They are used as they are, as values of u or of a given flux.
    None,
    /// They are values of w.
    FromW(Box<WToU>),
}

pub struct Field {
    written: SpannedFormula,
    program: Program,
    /// The number of the variable x in the program.
    x_variable: usize,
    is_steady: bool,
    conversion: Conversion,
}

/// The sites at which a field's formula is evaluated, and the sites of the γ that converts each w.
#[derive(Clone, Copy)]
pub struct FieldSites<'a> {
    pub data: Sites<'a>,
    pub law: Sites<'a>,
}

/// Scratch memory for evaluating any [`Field`].
#[derive(Default)]
pub struct FieldScratch {
    /// The time, repeated for each site.
    times: Vec<f64>,
    conversion: ConversionScratch,
    workspace: Workspace,
}

impl Field {
    /// The field of u for initial or boundary data.
    pub fn new(data: &Data, laws: &Laws) -> Self {
        let written = data.formula();
        Self {
            written: written.clone(),
            program: written.formula.compile(),
            x_variable: 0,
            is_steady: !written.formula.uses(TIME),
            conversion: match data {
                Data::U(_) => Conversion::None,
                Data::W(_) => Conversion::FromW(Box::new(WToU::new(laws))),
            },
        }
    }

    /// The field of a given flux, and its factors in position. The field reads the factors as
    /// further columns of cell data, so that the sites can hold their means over the faces.
    pub fn flux(written: &SpannedFormula, laws: &Laws) -> (Self, Vec<Factor>) {
        let mut graph = laws.graph.clone();
        let site_ids: Vec<Id> = laws.site_variables.clone().map(|v| graph.variable(v)).collect();
        let mut value = written.formula.import(&mut graph, &site_ids);
        let factors = laws.extract_factors(&mut graph, &mut value, laws.site_variables.end);
        let field = Self {
            written: written.clone(),
            program: Program::new(&graph, &[value]),
            x_variable: laws.site_variables.start,
            is_steady: !written.formula.uses(TIME),
            conversion: Conversion::None,
        };
        (field, factors.into_iter().map(|id| Factor::new(laws, &graph, id)).collect())
    }

    /// Whether the formula does not depend on t.
    pub fn is_steady(&self) -> bool {
        self.is_steady
    }

    /// Whether the data are given as w, whose conversion to u depends on the color.
    pub fn needs_color(&self) -> bool {
        matches!(self.conversion, Conversion::FromW(_))
    }

    /// Fills `u` with the data at `sites`. `color` is indexed `[domain][site]`, and is read only if
    /// the field [needs it](Self::needs_color).
    pub fn evaluate(
        &self,
        laws: &Laws,
        sites: Sites,
        color: &[f64],
        time: f64,
        u: &mut [f64],
        scratch: &mut FieldScratch,
    ) -> Result<()> {
        let at = FieldSites { data: sites, law: sites };
        self.evaluate_at(laws, at, color, time, u, scratch)
    }

    /// Like [`Self::evaluate`], but a w is converted with the law at other places.
    pub fn evaluate_at(
        &self,
        laws: &Laws,
        at: FieldSites,
        color: &[f64],
        time: f64,
        u: &mut [f64],
        scratch: &mut FieldScratch,
    ) -> Result<()> {
        let sites = at.data;
        let FieldScratch { times, conversion, workspace } = scratch;
        times.clear();
        times.resize(u.len(), time);
        let input = |variable| match variable - self.x_variable {
            TIME => &times[..],
            variable => sites.input(variable),
        };
        self.program.run(&input, u, &mut workspace.registers);

        let place = |index: usize| {
            let when = if self.is_steady() {
                String::new()
            } else {
                format!(" and t = {}", text::rounded(time))
            };
            format!("{}{when}", sites.describe(index))
        };
        let check = |u: &[f64], fault: &str| match u.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(self.written.error(format!("{fault} at {}", place(index)))),
            None => Ok(()),
        };
        check(u, "is not a finite number")?;
        if let Conversion::FromW(w_to_u) = &self.conversion {
            w_to_u.invert_linear_blend(laws, color, u, conversion, workspace, place)?;
            w_to_u.correct_for_general_law(laws, at.law, color, u, conversion, workspace);
            check(u, "gives a w for which no u exists")?;
        }
        Ok(())
    }
}
