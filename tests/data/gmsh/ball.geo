// An eighth of the unit ball.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi / 2, Pi / 2};
Mesh.MeshSizeMin = 0.8;
Mesh.MinimumCirclePoints = 3;
Physical Volume("body", 1) = {1};
