// The unit cube with a bore along z. block.msh comes from: gmsh -3 block.geo
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Cylinder(2) = {0.35, 0.35, 0, 0, 0, 1, 0.2};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

lid() = Surface In BoundingBox{-0.1, 0.9, -0.1, 1.1, 1.1, 1.1};
wall() = Surface{:};
wall() -= lid();
Physical Surface("lid") = lid();
Physical Surface("wall") = wall();
Physical Volume("block") = {3};
Mesh.MeshSizeMax = 0.17;
Mesh.MeshSizeFromCurvature = 12;
Mesh.MeshSizeExtendFromBoundary = 0;
