"""One made-up turbine, written as windIO 1, windIO 2 and an OpenFAST deck."""

import math

import numpy as np

SPAN_M = [0.0, 10.0, 20.0]
CHORD_M = [2.0, 1.6, 0.8]
TWIST_DEG = [12.0, 4.0, -1.0]
PITCH_AXIS = [0.5, 0.3, 0.3]
DOWNWIND_M = [0.0, -0.2, -1.0]
SWEEP_M = [0.0, 0.1, 0.4]


def ellipse(thickness, count=41):
    angles = np.linspace(0, 2 * np.pi, count)
    return np.column_stack([1 + np.cos(angles), thickness * np.sin(angles)]).round(7) / 2


def naca(thickness, count=21, camber=0.0):
    """A NACA four-digit thickness form, whose trailing edge is open, on a parabolic camber line."""
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    half = 5 * thickness * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1015 * x**4)
    middle = 4 * camber * x * (1 - x)
    return np.vstack([np.c_[x, middle + half][::-1], np.c_[x, middle - half][1:]]).round(6)


AIRFOILS = {"round": ellipse(1, 21), "thick": naca(0.3, 11, 0.03), "thin": naca(0.18, 13, 0.03)}


def _curve(values, grid=(0.0, 0.5, 1.0)):
    return f"{{grid: {list(grid)}, values: {np.asarray(values).tolist()}}}"


def airfoils_yaml():
    entry = "  - name: {}\n    coordinates:\n      x: {}\n      y: {}\n"
    return "".join(entry.format(name, *points.T.tolist()) for name, points in AIRFOILS.items())


_ASSEMBLY = """name: Little 44
assembly:
  rotor_orientation: Upwind
  number_of_blades: 2
  hub_height: 42.
"""
_AXIS = f"{{x: {_curve(DOWNWIND_M)}, y: {_curve(SWEEP_M)}, z: {_curve([0, 20], (0, 1))}}}"

WINDIO_1 = f"""{_ASSEMBLY}components:
  blade:
    outer_shape_bem:
      airfoil_position:
        grid: [0.0, 0.5, 1.0]
        labels: [round, thick, thin]
      chord: {_curve(CHORD_M)}
      twist: {_curve(np.radians(TWIST_DEG))}
      pitch_axis: {_curve(PITCH_AXIS)}
      reference_axis: {_AXIS}
  hub:
    diameter: 4e0
    cone_angle: {math.radians(3)}
  nacelle:
    drivetrain:
      uptilt: {math.radians(5)}
      overhang: 2.5
      distance_tt_hub: 2.0
  tower:
    outer_shape_bem:
      reference_axis: {{z: {_curve([5, 40], (0, 1))}}}
      outer_diameter: {_curve([3.0, 2.8, 2.0])}
airfoils:
{airfoils_yaml()}control:
  supervisory: {{maxTS: 90.}}
  torque: {{VS_maxspd: {math.pi}}}
"""

WINDIO_2 = f"""windIO_version: '2.0'
{_ASSEMBLY}components:
  blade:
    reference_axis: {_AXIS}
    outer_shape:
      chord: {_curve(CHORD_M)}
      twist: {_curve(TWIST_DEG)}
      section_offset_y: {_curve(np.multiply(PITCH_AXIS, CHORD_M))}
      airfoils:
        - {{name: round, spanwise_position: 0.0}}
        - {{name: thick, spanwise_position: 0.5}}
        - {{name: thin, spanwise_position: 1.0}}
  hub:
    diameter: 4.0
    cone_angle: 3.0
  drivetrain:
    outer_shape:
      uptilt: 5.0
      overhang: 2.5
      distance_tt_hub: 2.0
  tower:
    reference_axis: {{z: {_curve([5, 40], (0, 1))}}}
    outer_shape:
      outer_diameter: {_curve([3.0, 2.8, 2.0])}
airfoils:
{airfoils_yaml()}control:
  rated_rotor_speed: 30.0
  max_rotor_speed: 36.0
"""

_SHAFT_M = 2.5 / math.cos(math.radians(5))
_NODES = zip(SPAN_M, DOWNWIND_M, SWEEP_M, [0, 0, 0], TWIST_DEG, CHORD_M, [1, 2, 3], strict=True)
DECK = {
    "little.fst": """------- main file -------
An MHK label in the title means nothing
------- switches -------
0   MHK   - on land
"parts/structure.dat"   EDFile
"parts/aero.dat"   AeroFile
"servo.dat"   ServoFile
""",
    "parts/structure.dat": f"""------- structure -------
12.0   RotSpeed
2   NumBl
22.0   TipRad
2.0   HubRad
-3.0   PreCone(1)
-3.0   PreCone(2)
{-_SHAFT_M}   OverHang
-5.0   ShftTilt
{2 - _SHAFT_M * math.sin(math.radians(5))}   Twr2Shft
40.0   TowerHt
50.0   GBRatio
""",
    "parts/aero.dat": """====== aerodynamics ======
3   NumAFfiles
"../Airfoils/round.dat"   AFNames
"../Airfoils/thick.dat"
"../Airfoils/thin.dat"
"blade.dat"   ADBlFile(1)
"blade.dat"   ADBlFile(2)
3   NumTwrNds
TwrElev  TwrDiam  TwrCd
(m)  (m)  (-)
5.0  3.0  1.0
22.5  2.8  1.0
40.0  2.0  1.0
""",
    "parts/blade.dat": """------- blade -------
3   NumBlNds
BlSpn  BlCrvAC  BlSwpAC  BlCrvAng  BlTwist  BlChord  BlAFID
(m)  (m)  (m)  (deg)  (deg)  (m)  (-)
"""
    + "".join("  ".join(map(str, node)) + "\n" for node in _NODES),
    "servo.dat": '5   VSContrl\n9999.9   VS_RtGnSp\n"DISCON.IN"   DLL_InFile\n',
    "DISCON.IN": f"! controller\n{50 * math.pi}   ! PC_RefSpd  - generator speed, rad/s\n",
}
for (_name, _points), _axis in zip(AIRFOILS.items(), PITCH_AXIS, strict=True):
    DECK[f"Airfoils/{_name}.dat"] = f'! polar\n1   NonDimArea\n@"{_name} shape.txt"   NumCoords\n'
    DECK[f"Airfoils/{_name} shape.txt"] = (
        f"{len(_points) + 1}   NumCoords\n! reference\n{_axis}  0.0\n! outline\n"
        + "".join(f"{x:.7e}  {y:.7e}\n" for x, y in _points)
    )


def edited(text, *changes):
    """The text with each (old, new) replaced; an old text that is not there is a fault of the test."""
    for old, new in changes:
        assert old in text, old
        text = text.replace(old, new)
    return text


def write_deck(folder, *changes, encode=str.encode):
    """Write the deck with each (file, old, new) changed, and return its .fst file."""
    for name, text in DECK.items():
        own = [(old, new) for file, old, new in changes if file == name]
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_bytes(encode(edited(text, *own)))
    return folder / "little.fst"


def assert_is_the_little_turbine(turbine):
    rotor, blade = turbine.rotor, turbine.rotor.blade
    found = [rotor.rpm, rotor.blades, rotor.hub_radius_m, rotor.cone_deg, rotor.tilt_deg, rotor.pitch_deg]
    np.testing.assert_allclose(
        [*found, turbine.hub_height_m, turbine.overhang_m], [30, 2, 2, 3, 5, 0, 42, 2.5]
    )
    np.testing.assert_allclose(
        [blade.span_m, blade.chord_m, blade.twist_deg, blade.pitch_axis, blade.prebend_m, blade.sweep_m],
        [SPAN_M, CHORD_M, TWIST_DEG, PITCH_AXIS, [0, 0.2, 1], SWEEP_M],
        atol=1e-12,
    )
    np.testing.assert_allclose(blade.airfoil_span_m, SPAN_M)
    for outline, expected in zip(blade.airfoils, AIRFOILS.values(), strict=True):
        np.testing.assert_allclose(outline, expected, atol=1e-7)
    np.testing.assert_allclose(
        [turbine.tower.height_m, turbine.tower.radius_m], [[5, 22.5, 40], [1.5, 1.4, 1]]
    )
