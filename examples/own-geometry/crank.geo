// An invented wicket-gate crank, in mm: a hub on the gate's stem, and a windowed arm out to the link's pin.
SetFactory("OpenCASCADE");

reach = 420;   // from the stem to the pin
stem = 140;    // diameters
hub = 250;
pin = 60;
eye = 130;
window = 36;   // half the width of the oval window

// The arm's sides touch both the hub and the eye.
slope = Asin((hub - eye) / 2 / reach);
s = Sin(slope); c = Cos(slope);
Point(1) = {hub/2 * s, hub/2 * c, 0};  Point(2) = {reach + eye/2 * s, eye/2 * c, 0};
Point(3) = {reach + eye/2, 0, 0};      Point(4) = {reach + eye/2 * s, -eye/2 * c, 0};
Point(5) = {hub/2 * s, -hub/2 * c, 0}; Point(6) = {-hub/2, 0, 0};
Point(7) = {0, 0, 0};                  Point(8) = {reach, 0, 0};
Line(1) = {1, 2}; Circle(2) = {2, 8, 3}; Circle(3) = {3, 8, 4};
Line(4) = {4, 5}; Circle(5) = {5, 7, 6}; Circle(6) = {6, 7, 1};
Curve Loop(1) = {1:6};

Circle(7) = {0, 0, 0, stem/2};
Circle(8) = {reach, 0, 0, pin/2};
Ellipse(9) = {0.52 * reach, 0, 0, 0.2 * reach, window};
Curve Loop(2) = {7}; Curve Loop(3) = {8}; Curve Loop(4) = {9};
Plane Surface(1) = {1, 2, 3, 4};

Physical Curve("stem") = {7};
Physical Curve("pin") = {8};
