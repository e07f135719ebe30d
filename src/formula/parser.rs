//! The grammar of formulas, by precedence climbing.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::functions::{FUNCTIONS, Function, function, is_reserved};
use super::graph::{Graph, Id};
use super::lexer::{self, Kind, Token};
use super::ops::{Binary, Unary};
use super::{Column, SyntaxError};
use crate::text;

/// The deepest nesting of brackets, calls, signs and powers.
const MAX_DEPTH: usize = 500;
/// The longest formula, in bytes.
const MAX_LENGTH: usize = 200_000;

/// The names that a formula may use.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// Variables are numbered by their place here. An empty name keeps a number free.
    pub variables: &'a [&'a str],
    pub parameters: &'a BTreeMap<String, f64>,
    /// If it is there, any other name is one of cell data. It is added to this list, whose entries are
    /// numbered after the variables.
    pub columns: Option<&'a RefCell<Vec<Mention>>>,
}

/// With the offset in the text that first names it.
pub type Mention = (Column, usize);

/// The most columns of cell data in one list.
const MAX_COLUMNS: usize = 1000;

/// How tightly an operator binds, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
}

/// The precedence of an infix operator, and the least allowed in its right operand.
fn infix(token: Token) -> Option<(Precedence, Precedence)> {
    Some(match token.text {
        "or" => (Precedence::Or, Precedence::And),
        "and" => (Precedence::And, Precedence::Not),
        "<" | "<=" | ">" | ">=" | "==" | "!=" => (Precedence::Comparison, Precedence::Sum),
        "+" | "-" => (Precedence::Sum, Precedence::Product),
        "*" | "/" => (Precedence::Product, Precedence::Sign),
        "^" => (Precedence::Power, Precedence::Sign),
        _ => return None,
    })
}

type Parsed = Result<Id, SyntaxError>;

pub fn parse(text: &str, scope: &Scope, graph: &mut Graph) -> Parsed {
    if text.len() > MAX_LENGTH {
        let message = format!("the formula is longer than the limit of {MAX_LENGTH} bytes");
        return Err(SyntaxError::new(0, message));
    }
    let tokens = lexer::tokens(text)?;
    let mut parser = Parser { tokens: &tokens, next: 0, depth: 0, scope, graph };
    let root = parser.expression(Precedence::Or)?;
    match parser.peek().kind {
        Kind::End => Ok(root),
        _ => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    tokens: &'a [Token<'a>],
    next: usize,
    depth: usize,
    scope: &'a Scope<'a>,
    graph: &'a mut Graph,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next]
    }

    fn accept(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.next += usize::from(found);
        found
    }

    fn unexpected(&self, wanted: &str) -> SyntaxError {
        let token = self.peek();
        let before = self.tokens[self.next.saturating_sub(1)];
        let after_value = self.next > 0 && (before.kind != Kind::Symbol || before.text == ")");
        let message = match (token.kind, token.text) {
            (Kind::End, _) => format!("the formula ends where {wanted} should follow"),
            (Kind::Name | Kind::Column | Kind::Number(_), text) | (_, text @ "(")
                if after_value =>
            {
                let may_be_data = self.scope.columns.is_some()
                    && before.kind == Kind::Name
                    && text.starts_with(char::is_alphabetic);
                let quoting = if may_be_data {
                    ". Quote cell data with a space in their name, as in `'Perm X'`"
                } else {
                    ""
                };
                format!("an operator is missing; write `{}*{text}`{quoting}", before.text)
            }
            (_, text) => {
                format!("expected {wanted}, found `{text}`{}", self.comma_advice([self.next]))
            }
        };
        SyntaxError::new(token.offset, message)
    }

    /// Advice on the first of these tokens that is a comma within what could be one number.
    fn comma_advice(&self, commas: impl IntoIterator<Item = usize>) -> String {
        let advice = commas.into_iter().find_map(|comma| {
            let [before, comma, after] = self.tokens.get(comma.checked_sub(1)?..)?.first_chunk()?;
            let is_tight = before.offset + before.text.len() + 1 == after.offset;
            text::decimal_comma(&[before.text, comma.text, after.text].concat())
                .filter(|_| is_tight)
        });
        advice.map(|advice| format!("; {advice}")).unwrap_or_default()
    }

    /// Refuses `max(w, 0,5)`, which is sound with either meaning of its last comma, if the spaces
    /// or a leading 0 make a decimal comma likely.
    fn refuse_doubtful_comma(
        &self,
        commas: &[usize],
        is_constant: bool,
    ) -> Result<(), SyntaxError> {
        let is_spaced =
            |&comma: &usize| self.tokens[comma + 1].offset > self.tokens[comma].offset + 1;
        let has_spaces = commas.iter().any(is_spaced);
        for &comma in commas.iter().filter(|_| commas.len() > 1) {
            let advice = self.comma_advice([comma]);
            if !advice.is_empty()
                && (has_spaces || self.tokens[comma - 1].text == "0" && !is_constant)
            {
                let message = format!(
                    "this comma can be read in two ways{advice}, and if not, put a space after the comma"
                );
                return Err(SyntaxError::new(self.tokens[comma].offset, message));
            }
        }
        Ok(())
    }

    fn expression(&mut self, least: Precedence) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("the formula nests deeper than the limit of {MAX_DEPTH} levels");
            return Err(SyntaxError::new(self.peek().offset, message));
        }
        let mut left = self.operand()?;
        // `a < b < c` means `a < b and b < c`. This is `b`.
        let mut compared = None;
        while let Some((precedence, right)) =
            infix(self.peek()).filter(|&(precedence, _)| precedence >= least)
        {
            let operator = self.peek().text;
            self.next += 1;
            let right = self.expression(right)?;
            left = match compared {
                Some(middle) if precedence == Precedence::Comparison => {
                    let link = self.combine(operator, middle, right);
                    self.combine("and", left, link)
                }
                _ => self.combine(operator, left, right),
            };
            compared = (precedence == Precedence::Comparison).then_some(right);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn combine(&mut self, operator: &str, a: Id, b: Id) -> Id {
        let graph = &mut *self.graph;
        let (op, a, b) = match operator {
            "and" | "or" => {
                let [no, yes] = [0.0, 1.0].map(|value| graph.constant(value));
                let b = graph.binary(Binary::NotEqual, b, no);
                let (then, otherwise) = if operator == "and" { (b, no) } else { (yes, b) };
                return graph.select(a, then, otherwise);
            }
            "<" => (Binary::Less, a, b),
            ">" => (Binary::Less, b, a),
            "<=" => (Binary::LessEqual, a, b),
            ">=" => (Binary::LessEqual, b, a),
            "==" => (Binary::Equal, a, b),
            "!=" => (Binary::NotEqual, a, b),
            "+" => (Binary::Add, a, b),
            "-" => (Binary::Sub, a, b),
            "*" => (Binary::Mul, a, b),
            "/" => (Binary::Div, a, b),
            _ => (Binary::Pow, a, b),
        };
        graph.binary(op, a, b)
    }

    fn operand(&mut self) -> Parsed {
        let token = self.peek();
        if self.accept("-") {
            let inner = self.expression(Precedence::Sign)?;
            Ok(self.graph.unary(Unary::Neg, inner))
        } else if self.accept("+") {
            self.expression(Precedence::Sign)
        } else if self.accept("not") {
            let (inner, zero) = (self.expression(Precedence::Not)?, self.graph.constant(0.0));
            Ok(self.graph.binary(Binary::Equal, inner, zero))
        } else if self.accept("(") {
            let inner = self.expression(Precedence::Or)?;
            self.close()?;
            Ok(inner)
        } else if let Kind::Number(value) = token.kind {
            self.next += 1;
            Ok(self.graph.constant(value))
        } else if token.kind == Kind::Column {
            self.next += 1;
            self.column(token)
        } else if token.kind == Kind::Name {
            self.next += 1;
            match function(token.text) {
                Some(function) => self.call(token, function),
                None => self.name(token),
            }
        } else {
            Err(self.unexpected("a number, a name or `(`"))
        }
    }

    fn close(&mut self) -> Result<(), SyntaxError> {
        if self.accept(")") { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn name(&mut self, token: Token) -> Parsed {
        let Scope { variables, parameters, columns } = *self.scope;
        let name = token.text;
        if let Some(index) = variables.iter().position(|&v| v == name) {
            return Ok(self.graph.variable(index));
        }
        if let Some(&value) = parameters.get(name) {
            return Ok(self.graph.constant(value));
        }
        if name == "pi" || name == "π" {
            return Ok(self.graph.constant(std::f64::consts::PI));
        }
        let message = if name == "ln" {
            "unknown function `ln`; the natural logarithm is `log`".to_owned()
        } else if self.peek().text == "(" {
            let advice = text::suggest(name, &FUNCTIONS.map(|(n, _)| n));
            format!("unknown function `{name}`; {advice}")
        } else if columns.is_some() && !is_reserved(name) {
            return self.column(token);
        } else {
            let variables = variables.iter().copied().filter(|name| !name.is_empty());
            let known: Vec<&str> =
                variables.chain(parameters.keys().map(String::as_str)).chain(["pi"]).collect();
            let quoting =
                columns.map(|_| format!(". For cell data of that name, write `'{name}'`"));
            format!(
                "`{name}` has no meaning in this formula; {}{}",
                text::suggest(name, &known),
                quoting.unwrap_or_default()
            )
        };
        Err(SyntaxError::new(token.offset, message))
    }

    fn column(&mut self, Token { text, offset, .. }: Token) -> Parsed {
        let (Some(list), Some((column, _))) = (self.scope.columns, lexer::column(text)) else {
            let message = format!(
                "`{text}` would name cell data, which need mesh.file and a formula that may use x, y and z"
            );
            return Err(SyntaxError::new(offset, message));
        };
        let mut list = list.borrow_mut();
        let place = list.iter().position(|known| known.0 == column).unwrap_or(list.len());
        if place == MAX_COLUMNS {
            return Err(SyntaxError::new(
                offset,
                format!("the limit is {MAX_COLUMNS} names of cell data"),
            ));
        }
        if place == list.len() {
            list.push((column, offset));
        }
        Ok(self.graph.variable(self.scope.variables.len() + place))
    }

    fn call(&mut self, token: Token, function: Function) -> Parsed {
        let name = token.text;
        if !self.accept("(") {
            let message = format!("`{name}` is a function; write `{name}(...)`");
            return Err(SyntaxError::new(token.offset, message));
        }
        let mut arguments = vec![self.expression(Precedence::Or)?];
        let mut commas = Vec::new();
        while self.accept(",") {
            commas.push(self.next - 1);
            arguments.push(self.expression(Precedence::Or)?);
        }
        self.close()?;
        if let Function::Many(_) = function {
            let is_constant = arguments.iter().all(|&id| self.graph.as_constant(id).is_some());
            self.refuse_doubtful_comma(&commas, is_constant)?;
        }
        let graph = &mut *self.graph;
        let wanted = match (function, &arguments[..]) {
            (Function::One(op), &[a]) => return Ok(graph.unary(op, a)),
            (Function::Two(op), &[a, b]) => return Ok(graph.binary(op, a, b)),
            (Function::Many(op), &[a, ref rest @ ..]) if !rest.is_empty() => {
                return Ok(rest.iter().fold(a, |a, &b| graph.binary(op, a, b)));
            }
            (Function::If, &[c, a, b]) => return Ok(graph.select(c, a, b)),
            (Function::Clamp, &[a, lo, hi]) => {
                let raised = graph.binary(Binary::Max, a, lo);
                return Ok(graph.binary(Binary::Min, raised, hi));
            }
            (Function::One(_), _) => "1 argument",
            (Function::Two(_), _) => "2 arguments",
            (Function::Many(_), _) => "2 or more arguments",
            (Function::If | Function::Clamp, _) => "3 arguments",
        };
        let message = format!(
            "`{name}` takes {wanted}, not {}{}",
            arguments.len(),
            self.comma_advice(commas)
        );
        Err(SyntaxError::new(token.offset, message))
    }
}
