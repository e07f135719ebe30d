//! The functions that a formula can call.

use super::ops::{Binary, Unary};

/// A function, classified by the arguments that it takes.
#[derive(Clone, Copy)]
pub enum Function {
    One(Unary),
    Two(Binary),
    /// A function of two or more arguments, which applies its operation from left to right.
    Many(Binary),
    If,
    Clamp,
}

pub const FUNCTIONS: [(&str, Function); 27] = [
    ("if", Function::If),
    ("abs", Function::One(Unary::Abs)),
    ("sign", Function::One(Unary::Sign)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("cbrt", Function::One(Unary::Cbrt)),
    ("exp", Function::One(Unary::Exp)),
    ("log", Function::One(Unary::Log)),
    ("log10", Function::One(Unary::Log10)),
    ("sin", Function::One(Unary::Sin)),
    ("cos", Function::One(Unary::Cos)),
    ("tan", Function::One(Unary::Tan)),
    ("asin", Function::One(Unary::Asin)),
    ("acos", Function::One(Unary::Acos)),
    ("atan", Function::One(Unary::Atan)),
    ("atan2", Function::Two(Binary::Atan2)),
    ("sinh", Function::One(Unary::Sinh)),
    ("cosh", Function::One(Unary::Cosh)),
    ("tanh", Function::One(Unary::Tanh)),
    ("erf", Function::One(Unary::Erf)),
    ("floor", Function::One(Unary::Floor)),
    ("isnan", Function::One(Unary::IsNan)),
    ("mod", Function::Two(Binary::Mod)),
    ("min", Function::Many(Binary::Min)),
    ("max", Function::Many(Binary::Max)),
    ("clamp", Function::Clamp),
    ("hypot", Function::Many(Binary::Hypot)),
    ("pow", Function::Two(Binary::Pow)),
];

pub fn function(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
}

/// Whether the language itself gives `name` a meaning in at least some formulas.
pub fn is_reserved(name: &str) -> bool {
    is_keyword(name) || ["x", "y", "z", "t", "u", "w"].contains(&name)
}

/// The functions whose names a released case may have given to a parameter or to cell data. Such a
/// name stands for the function only before a bracket.
const NOT_RESERVED: [&str; 1] = ["isnan"];

/// Whether the language gives `name` a meaning in every formula.
pub fn is_keyword(name: &str) -> bool {
    (function(name).is_some() && !NOT_RESERVED.contains(&name))
        || ["pi", "and", "or", "not"].contains(&name)
}
