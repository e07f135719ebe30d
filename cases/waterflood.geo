// Two rocks that meet at a slanted fault. gmsh waterflood.geo -2 writes waterflood.msh.
size = 0.08;
Point(1) = {0, 0, 0, size};
Point(2) = {0.8, 0, 0, size};
Point(3) = {2, 0, 0, size};
Point(4) = {2, 0.6, 0, size};
Point(5) = {1.1, 0.6, 0, size};
Point(6) = {0, 0.6, 0, size};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Surface("sandstone") = {1};
Physical Surface("siltstone") = {2};
Physical Curve("injector") = {6};
Physical Curve("producer") = {3};
