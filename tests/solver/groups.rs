//! Domains placed by the mesh's own groups, against the same shapes given as geometry.

use crate::launch::Job;
use crate::results::assert_close;

/// Compares the group `core` with `region`, on one rank and on several.
fn compare(geometry: &str, dimension: usize, region: &str, sets: &[&str]) {
    let flux = format!("{:?}", &["w^2/2", "w", "-w"][..dimension]);
    let job = Job::new(&format!(
        "mesh.file = 'mesh.msh'
        domain = [{{ flux = {flux} }}, {{ flux = {flux}, theta = 'w/3', \
            region = {{ type = 'group', name = 'core' }} }}]
        initial.w = '1 + x'
        time = {{ end = 1, max_steps = 10 }}"
    ));
    job.gmsh(&format!("SetFactory(\"OpenCASCADE\");\n{geometry}\n"), "-3 -bin");
    for width in ["interface.width=0.3", "interface.width=0"] {
        let sets = [sets, &[width]].concat();
        let by_group = job.run(1, &sets);
        let by_shape = job.run(1, &[&sets[..], &[&format!("domain.1.region={region}")]].concat());
        assert!(by_group.second_color().iter().any(|&share| 0.0 < share && share < 1.0));
        assert_close(&by_group.second_color(), &by_shape.second_color(), 1e-13, width);
        assert_close(&by_group.last("w"), &by_shape.last("w"), 1e-12, width);
        by_group.assert_same_bits(&job.run(7, &sets), width);

        let sets = [&sets[..], &["mesh.refine=1"]].concat();
        let by_shape = job.run(1, &[&sets[..], &[&format!("domain.1.region={region}")]].concat());
        assert_close(&job.run(3, &sets).last("w"), &by_shape.last("w"), 1e-12, "refined");
    }
}

#[test]
fn a_segment() {
    let geometry = "Point(1) = {0, 0, 0, 0.05}; Point(2) = {0.4, 0, 0, 0.05};
        Point(3) = {1, 0, 0, 0.05};
        Line(1) = {1, 2}; Line(2) = {2, 3};
        Physical Curve(1) = {1}; Physical Curve(\"core\") = {2};";
    compare(geometry, 1, "{ type = 'half-space', point = [0.4], normal = [-1] }", &[]);
}

#[test]
fn an_l_shape_that_reaches_the_wall() {
    let geometry = "Rectangle(1) = {0, 0, 0, 1, 1};
        Rectangle(2) = {0, 0.2, 0, 0.7, 0.3}; Rectangle(3) = {0.4, 0.5, 0, 0.3, 0.3};
        BooleanFragments { Surface{1}; Delete; } { Surface{2, 3}; Delete; }
        Physical Surface(\"core\") = {2, 3}; Physical Surface(9) = Surface{:};
        Mesh.MeshSizeMax = 0.05;";
    let points = "[[0, 0.2], [0.7, 0.2], [0.7, 0.8], [0.4, 0.8], [0.4, 0.5], [0, 0.5]]";
    compare(geometry, 2, &format!("{{ type = 'polygon', points = {points} }}"), &[]);
}

#[test]
fn a_block_in_a_cube() {
    let geometry = "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {0.2, 0.3, 0.4, 0.5, 0.4, 0.6};
        BooleanFragments { Volume{1}; Delete; } { Volume{2}; Delete; }
        Physical Volume(\"core\") = {2}; Physical Volume(9) = Volume{:}; Mesh.MeshSizeMax = 0.15;";
    compare(geometry, 3, "{ type = 'box', min = [0.2, 0.3, 0.4], max = [0.7, 0.7, 1] }", &[]);
}

#[test]
fn a_layer_at_and_near_a_periodic_side() {
    for (start, middle) in [(0.0, 0.25), (0.0625, 0.3125)] {
        let geometry = format!(
            "Rectangle(1) = {{0, 0, 0, 1, 1}}; Rectangle(2) = {{{start}, 0, 0, 0.5, 1}};
            BooleanFragments {{ Surface{{1}}; Delete; }} {{ Surface{{2}}; Delete; }}
            Physical Surface(\"core\") = {{2}}; Physical Surface(9) = Surface{{:}};
            Transfinite Curve{{:}} = 9;"
        );
        let region = format!(
            "{{ type = 'distance', formula = 'abs(mod(x - {middle} + 0.5, 1) - 0.5) - 0.25' }}"
        );
        let sides = "boundary={ a = { type = 'periodic', partner = 'b', where = 'x > 0.9999' }, \
            b.where = 'x < 1e-4' }";
        compare(&geometry, 2, &region, &[sides]);
    }
}
