pub(super) mod arrays;
pub(super) mod file;
pub(super) mod fingerprint;
pub(super) mod gmsh;
pub(super) mod scanner;
pub(super) mod vtk;
