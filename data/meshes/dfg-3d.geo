// Half of the duct and cylinder of the DFG benchmark 3D-1Z, cut at its plane of symmetry:
//   gmsh -3 dfg-3d.geo
SetFactory("OpenCASCADE");
near = 0.012;
far = 0.09;
half = 0.205;

Box(1) = {0, 0, 0, 2.5, 0.41, half};
Cylinder(2) = {0.5, 0.2, 0, 0, 0, half, 0.05};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

e = 1e-4;
Physical Surface("inlet") = Surface In BoundingBox{-e, -e, -e, e, 0.41 + e, half + e};
Physical Surface("outlet") = Surface In BoundingBox{2.5 - e, -e, -e, 2.5 + e, 0.41 + e, half + e};
Physical Surface("symmetry") = Surface In BoundingBox{-e, -e, half - e, 2.5 + e, 0.41 + e, half + e};
Physical Surface("cylinder") = Surface In BoundingBox{0.45 - e, 0.15 - e, -e, 0.55 + e, 0.25 + e, half + e};
Physical Surface("walls") = {Surface In BoundingBox{-e, -e, -e, 2.5 + e, 0.41 + e, e},
                             Surface In BoundingBox{-e, -e, -e, 2.5 + e, e, half + e},
                             Surface In BoundingBox{-e, 0.41 - e, -e, 2.5 + e, 0.41 + e, half + e}};
Physical Volume("fluid") = {3};

Field[1] = MathEval;
Field[1].F = Sprintf("Min(%g + 0.35*(Sqrt((x - 0.5)^2 + (y - 0.2)^2) - 0.05), Min(0.055 + 0.06*Max(x - 0.8, 0), %g))",
                     near, far);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
