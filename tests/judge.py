"""Slow, literal surface integrals. They read wtlib's dataclasses and share none of its arithmetic."""

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import roots_legendre


def towards(look):
    theta, phi = np.radians([look.theta_deg, look.phi_deg])
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def gauss(start, end, count):
    nodes, weights = roots_legendre(count)
    return (start + end + nodes * (end - start)) / 2, weights * (end - start) / 2


def surface_integral(points_m, areas_m2, k, u, range_m=None):
    """A from the currents 2n × H on lit points and the field that they radiate back, Eqs. (14) and (15)."""
    if range_m is None:
        rays, wave = np.broadcast_to(u, points_m.shape), np.exp(2j * k * points_m @ u)
    else:
        distance_m = np.linalg.norm(range_m * u - points_m, axis=-1)
        rays = (range_m * u - points_m) / distance_m[..., None]
        wave = (range_m / distance_m) ** 2 * np.exp(-2j * k * (distance_m - range_m))
    e = np.cross(rays, [0.3, -0.5, 0.8])
    e /= np.linalg.norm(e, axis=-1, keepdims=True)
    current = 2 * np.cross(areas_m2, np.cross(-rays, e))
    lit = (areas_m2 * rays).sum(axis=-1) > 0
    return -1j * k / np.sqrt(4 * np.pi) * ((current * e).sum(axis=-1) * wave * lit).sum()


def round_body(station_m, radius_m, place, k, u, range_m=None, along=200, around=512):
    """The side wall of a body of revolution about x, after `place` has moved its points."""
    total, psi = 0, (np.arange(around) + 0.5) * 2 * np.pi / around
    out = np.stack([0 * psi, np.cos(psi), np.sin(psi)], axis=1)
    for x0, x1, a0, a1 in zip(station_m, station_m[1:], radius_m, radius_m[1:], strict=False):
        if x1 > x0:
            x, dx = gauss(x0, x1, along)
            slope = (a1 - a0) / (x1 - x0)
            a = (a0 + slope * (x - x0))[:, None, None]
            points = (x[:, None, None] * [1, 0, 0] + a * out).reshape(-1, 3)
            areas = ((out - [slope, 0, 0]) * a * dx[:, None, None] * 2 * np.pi / around).reshape(-1, 3)
            total += surface_integral(place(points), place(areas) - place(np.zeros((1, 3))), k, u, range_m)
    return total


def rotor_amplitude(rotor, radar, look, rotation_deg, spherical=False, **grid):
    blade = rotor.blade
    span_m = getattr(blade, "span_m", [0, blade.length_m])
    radius_m = np.broadcast_to(blade.radius_m, len(span_m))
    k = 2 * np.pi * radar.frequency_hz / radar.light_speed_m_s
    total = 0
    for index in range(rotor.blades):
        angles_deg = [rotor.cone_deg, rotation_deg + index * 360 / rotor.blades, rotor.tilt_deg]
        turned = Rotation.from_euler("yzx", angles_deg, degrees=True)

        def place(points, turned=turned):
            return turned.apply(points + np.array([rotor.hub_radius_m, 0, 0]))

        range_m = radar.range_m if spherical else None
        total += round_body(span_m, radius_m, place, k, towards(look), range_m, **grid)
    return total


def triangle_amplitude(corners_m, k, u, count=120):
    """One triangle, as the image of a unit square."""
    s, weight = gauss(0, 1, count)
    a, b, c = np.asarray(corners_m, float)
    points_m = a + s[:, None, None] * (b - a + s[:, None] * (c - b))
    areas_m2 = np.outer(s * weight, weight)[..., None] * np.cross(b - a, c - a)
    return surface_integral(points_m, areas_m2, k, np.asarray(u, float))
