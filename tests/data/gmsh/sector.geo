// A quarter of the ring 1 < r < 2, in three dimensions of height 1, in hypercubes or simplices.
DefineConstant[cubes = 0, solid = 0];
Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0};
Line(1) = {1, 2};
Transfinite Curve{1} = 2;
If (cubes)
  ring[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Curve{1}; Layers{2}; Recombine; };
  If (solid) body[] = Extrude {0, 0, 1} { Surface{ring[1]}; Layers{1}; Recombine; }; EndIf
Else
  ring[] = Extrude {{0, 0, 1}, {0, 0, 0}, Pi / 2} { Curve{1}; Layers{2}; };
  If (solid) body[] = Extrude {0, 0, 1} { Surface{ring[1]}; Layers{1}; }; EndIf
EndIf
Physical Surface("base", 1) = {ring[1]};
If (solid) Physical Volume("body", 1) = {body[1]}; EndIf
