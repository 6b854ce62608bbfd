// The rectangle [0, 2] x [0, 1] in two materials, with groups that overlap, have no name, and reuse a tag.
Point(1) = {0, 0, 0, 0.7}; Point(2) = {0.75, 0, 0, 0.7}; Point(3) = {2, 0, 0, 0.7};
Point(4) = {2, 1, 0, 0.7}; Point(5) = {0.75, 1, 0, 0.7}; Point(6) = {0, 1, 0, 0.7};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Physical Point("corners", 1) = {1, 4};
Physical Curve("entrée", 1) = {6};
Physical Curve("the seam", 2) = {7};
Physical Curve(9) = {1, 2, -6};
Physical Surface("left", 1) = {1};
Physical Surface("all", 5) = {1, 2};
