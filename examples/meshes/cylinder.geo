// Schaefer and Turek's channel with a disc, in cubic triangles. cylinder.msh comes from: gmsh -2 cylinder.geo
far = 0.16; near = 0.07; disc = 0.008;
Point(1) = {0, 0, 0, near};
Point(2) = {2.2, 0, 0, far};
Point(3) = {2.2, 0.41, 0, far};
Point(4) = {0, 0.41, 0, near};
Point(5) = {0.2, 0.2, 0};
For k In {0:3}
  Point(6 + k) = {0.2 + 0.05 * Cos(k * Pi / 2), 0.2 + 0.05 * Sin(k * Pi / 2), 0, disc};
EndFor
For k In {0:3}
  Line(1 + k) = {1 + k, 1 + (k + 1) % 4};
  Circle(5 + k) = {6 + k, 5, 6 + (k + 1) % 4};
EndFor
Curve Loop(1) = {1:4};
Curve Loop(2) = {5:8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("wall") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};
Mesh.ElementOrder = 3;
