// The box [0, 2] x [0, 1] x [0, 2]: a hexahedron and two prisms below, tetrahedra and a pyramid above.
// Two triangles lie against the hexahedron's top.
Point(1) = {0, 0, 0, 9};
Extrude {0, 1, 0} { Point{1}; Layers{1}; }
a[] = Extrude {1, 0, 0} { Curve{1}; Layers{1}; Recombine; };
b[] = Extrude {1, 0, 0} { Curve{a[0]}; Layers{1}; };
low[] = Extrude {0, 0, 1} { Surface{a[1], b[1]}; Layers{1}; Recombine; };
high[] = Extrude {0, 0, 1} { Surface{low[0], low[6]}; };
Transfinite Curve{:} = 2;
Transfinite Surface{Surface In BoundingBox{-1, -1, 0.5, 3, 2, 3}};
Recombine Surface{high[0]};
Mesh.MeshSizeMin = 9;
Physical Volume("low", 1) = {low[1], low[7]};
Physical Volume("high", 2) = {high[1], high[7]};
Physical Surface("floor", 1) = {a[1], b[1]};
Physical Surface("middle", 2) = {low[0], low[6]};
Physical Curve("edge", 1) = {1};
