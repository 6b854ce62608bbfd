// The body of the jobs: a block with a spherical cavity, whose cells grow with the distance from the cavity.
// gmsh -3 -setnumber h 0.1 jobs.geo
SetFactory("OpenCASCADE");
DefineConstant[h = 0.1];
Box(1) = {0, 0, 0, 2, 1, 1};
Sphere(2) = {0.6, 0.45, 0.5, 0.22};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

inlet() = Surface In BoundingBox{-0.1, -0.1, -0.1, 0.1, 1.1, 1.1};
outlet() = Surface In BoundingBox{1.9, -0.1, -0.1, 2.1, 1.1, 1.1};
walls() = Surface{:};
walls() -= {inlet(), outlet()};
Physical Surface("inlet", 1) = {inlet()};
Physical Surface("outlet", 2) = {outlet()};
Physical Surface("walls", 3) = {walls()};
Physical Volume("body", 4) = {3};

Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.2 + 1.4 * sqrt((x - 0.6)^2 + (y - 0.45)^2 + (z - 0.5)^2))", h);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
