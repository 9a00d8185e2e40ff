// The channel and cylinder of the 2D DFG benchmarks:  gmsh -2 dfg-2d.geo
SetFactory("OpenCASCADE");
near = 0.003;
wake = 0.018;
far = 0.035;

Rectangle(1) = {0, 0, 0, 2.2, 0.41};
Disk(2) = {0.2, 0.2, 0, 0.05};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

e = 1e-4;
body() = Curve In BoundingBox{0.15 - e, 0.15 - e, -e, 0.25 + e, 0.25 + e, e};
Physical Curve("inlet") = Curve In BoundingBox{-e, -e, -e, e, 0.41 + e, e};
Physical Curve("outlet") = Curve In BoundingBox{2.2 - e, -e, -e, 2.2 + e, 0.41 + e, e};
Physical Curve("walls") = {Curve In BoundingBox{-e, -e, -e, 2.2 + e, e, e},
                           Curve In BoundingBox{-e, 0.41 - e, -e, 2.2 + e, 0.41 + e, e}};
Physical Curve("cylinder") = body();
Physical Surface("fluid") = {3};

// An even count puts a vertex at each pressure probe.
Transfinite Curve{body()} = 104 + 1;
Field[1] = MathEval;
Field[1].F = Sprintf("Min(%g + 0.15*(Sqrt((x - 0.2)^2 + (y - 0.2)^2) - 0.05), Min(%g + 0.02*Max(x - 0.7, 0), %g))",
                     near, wake, far);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
