//! Flows: one volume flux for each face, and one rate for each perforation of a well.

mod linear;
