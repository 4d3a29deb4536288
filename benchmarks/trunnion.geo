// An invented trunnion, in mm: a hollow journal on a flange, with a fillet and a cross hole.
SetFactory("OpenCASCADE");
Point(1) = {25, 0, 0};   Point(2) = {90, 0, 0};   Point(3) = {90, 0, 70};  Point(4) = {62, 0, 70};
Point(5) = {62, 0, 82};  Point(6) = {50, 0, 82};  Point(7) = {50, 0, 300}; Point(8) = {25, 0, 300};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Circle(4) = {4, 5, 6};
Line(5) = {6, 7}; Line(6) = {7, 8}; Line(7) = {8, 1};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Extrude {{0, 0, 1}, {0, 0, 0}, 2 * Pi} { Surface{1}; }
Cylinder(2) = {0, 0, 180, 60, 60, 0, 9};
BooleanDifference{ Volume{1}; Delete; }{ Volume{2}; Delete; }
Recursive Delete { Surface{1}; }
