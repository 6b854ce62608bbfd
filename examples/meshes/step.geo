// Woodward and Colella's wind tunnel with a forward step. step.msh comes from: gmsh -2 step.geo
size = 0.05; corner = 0.025;
Point(1) = {0, 0, 0, size};
Point(2) = {0.6, 0, 0, size};
Point(3) = {0.6, 0.2, 0, corner};
Point(4) = {3, 0.2, 0, size};
Point(5) = {3, 1, 0, size};
Point(6) = {0, 1, 0, size};
For k In {1:6}
  Line(k) = {k, 1 + k % 6};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Curve("inlet") = {6};
Physical Curve("outlet") = {4};
Physical Curve("wall") = {1, 2, 3, 5};
Physical Surface("gas") = {1};
