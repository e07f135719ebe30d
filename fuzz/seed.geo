// A periodic square, or a cube, with few cells.
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, -3, 4}; Plane Surface(1) = {1};
Transfinite Curve{1:4} = 2;
Periodic Curve{3} = {1} Translate {0, 1, 0};
Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }
Physical Curve("side") = {1};
Physical Surface("base") = {1};
Physical Volume(7) = {1};
