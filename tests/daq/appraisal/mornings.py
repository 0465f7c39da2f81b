"""Made-up logs of several passes, due east along the equator, at 0.5 m/s and a fix a second."""

from math import cos, pi, sin

M_PER_DEG_LON, M_PER_DEG_LAT = 111_319.4908, 110_574.2758
ENDS = {"a": [0, 0], "b": [0, 10 / M_PER_DEG_LON]}


def straight(weave_m=0.02, way=1, lane_m=0.0, swerve=lambda metres: 0):
    """49 m, with the 50 stations at +weave and -weave in turn. Their SD is 1.0102 × weave."""
    points = [(n / 2, lane_m + (weave_m if n % 4 else -weave_m) + swerve(n / 2)) for n in range(99)]
    return points[::way]


def turn(at_m, way, radius_m=3.0, degrees=360):
    """A circle that leaves the line at `at_m`, heading east if `way` is 1."""
    angles = [n * 0.5 / radius_m for n in range(1, int(degrees * pi / 180 * radius_m / 0.5) + 1)]
    return [(at_m + way * radius_m * sin(a), radius_m * (1 - cos(a))) for a in angles]


def standing(point, seconds=90):
    return [(point[0] + 0.004 * sin(n), point[1] + 0.004 * cos(2 * n)) for n in range(seconds)]


def to_fixes(points, start_s=10_800):
    return [
        {
            "time_of_day_s": (start_s + n) % 86400,
            "lat": -aside_m / M_PER_DEG_LAT,
            "lon": along_m / M_PER_DEG_LON,
            "quality": 4,
        }
        for n, (along_m, aside_m) in enumerate(points)
    ]


def headland(at_m, way):
    """Out of the lane at a right angle, a stop, and back into it."""
    out = [(at_m + way * 0.2 * min(n, 3), 0.45 * n) for n in range(1, 9)]
    return [*out, *standing(out[-1]), *out[::-1]]


#: Passes of 7, 1.6 and 3 cm.
MORNING = [
    *straight(0.07),
    *headland(49, 1),
    *straight(0.016, way=-1),
    *headland(0, -1),
    *straight(0.03),
]


def to_rtklib(fixes):
    lines = ["% program   : RTKPOST ver.2.4.3", "%  UTC   latitude(deg) longitude(deg)"]
    for fix in fixes:
        minutes, seconds = divmod(fix["time_of_day_s"], 60)
        lines.append(
            f"2026/06/15 {int(minutes // 60):02}:{int(minutes % 60):02}:{seconds:06.3f}"
            f" {fix['lat']:.10f} {fix['lon']:.10f} 12.3 1 24{' 0.004' * 6} 1.00 9.9"
        )
    return "\r\n".join(lines).encode()
