"""The design wind in cyclone seas, from real tracks and a scatterometer that misses their peaks.

The winds are synthetic, by Holland's 1980 profile, which the product does not use. The true level
is that of the same cyclones, many times over, each moved up to two degrees and given a new size.
"""

from dataclasses import dataclass

import numpy as np
from sampling import SENSORS, header, observations, percent, products, row, summary

from oceanwind.analysis.products.cells import Cells
from oceanwind.science.units import HOUR, to_seconds
from oceanwind.settings.loading import load_recipe
from oceanwind.simulate.weather import KM_PER_DEGREE

FIRST, LAST = (to_seconds(np.datetime64(year)) for year in ("1999", "2024"))
TRACK_YEARS = 45


@dataclass(frozen=True)
class World:
    """How cyclones blow, and how the scatterometer fails."""

    radius_km: float
    peakedness: float
    hourly_share: float
    motion_share: float
    sound_up_to: float
    """m/s. Above this, readings level off towards 35."""
    blind_radii: float
    """Rain hides this many radii of the highest wind."""

    def storms(self, tracks, lat, lon):
        """Return each nearby cyclone's times, km east and north, and highest wind."""
        known = tracks.intensities
        found = []
        for storm in np.unique(known.storm[tracks.near(lat, lon, 800)]):
            own = (known.storm == storm) & (known.wind > 0)
            if own.sum() > 1:
                east = ((tracks.lon[own] - lon + 180) % 360 - 180) * np.cos(np.radians(lat))
                north = tracks.lat[own] - lat
                found.append(
                    (tracks.time[own], east * KM_PER_DEGREE, north * KM_PER_DEGREE, known.wind[own])
                )
        return found

    def wind(self, storm, time, east, north, lat, size, peakedness):
        """Return a cyclone's wind, and the distance from it in radii."""
        clock, *course = storm
        x, y, top = (np.interp(time, clock, each) for each in course)
        u, v = (np.interp(time, clock, np.gradient(each, clock)) * 1000 for each in course[:2])
        x, y = east - x, north - y
        distance = np.maximum(np.hypot(x, y), 1)
        radii = distance / (self.radius_km * size * np.exp(-0.008 * (top - 40)))
        spin = np.maximum(top - self.motion_share * np.hypot(u, v), 1)
        coriolis = 7.29e-5 * np.sin(np.radians(abs(lat))) * distance * 1000
        core = radii**-peakedness
        speed = np.sqrt(spin**2 * core * np.exp(1 - core) + coriolis**2) - coriolis
        carried, turn = self.motion_share * speed / spin, np.sign(lat) * speed / distance
        total = np.hypot(carried * u - turn * y, carried * v + turn * x)
        return self.hourly_share * total, radii

    def drawn(self, random, size=None):
        return random.lognormal(0, 0.35, size), self.peakedness * random.lognormal(0, 0.15, size)

    def true_level(self, storms, lat, random, period=50, copies=150):
        peaks = []
        for storm in storms:
            time = np.arange(storm[0][0], storm[0][-1], HOUR)
            time = time[np.hypot(*(np.interp(time, storm[0], each) for each in storm[1:3])) < 500]
            east, north = random.uniform(-2, 2, (2, copies, 1)) * KM_PER_DEGREE
            winds, _ = self.wind(storm, time, east, north, lat, *self.drawn(random, (copies, 1)))
            peaks.append(winds.max(1, initial=0))
        return np.sort(np.concatenate(peaks))[-round(copies * TRACK_YEARS / period)]

    def observed(self, storms, lat, lon, random):
        """Return a one-degree cell of sixteen footprints, passed about once a day."""
        passes = np.arange(FIRST, LAST, 12 * HOUR)
        passes = passes[random.random(passes.size) < 0.55]
        up, across = (each.ravel() for each in np.meshgrid(*[np.arange(-0.375, 0.5, 0.25)] * 2))
        speed = 7.5 * random.weibull(2.6, (passes.size, 1)) * np.ones(up.size)
        seen = np.ones(speed.shape, bool)
        east, north = across * KM_PER_DEGREE * np.cos(np.radians(lat)), up * KM_PER_DEGREE
        for storm in storms:
            own = (passes >= storm[0][0]) & (passes <= storm[0][-1])
            wind, radii = self.wind(storm, passes[own, None], east, north, lat, *self.drawn(random))
            speed[own] = np.maximum(speed[own], wind)
            seen[own] &= (radii > self.blind_radii) | (wind < 20)
        room = 35 - self.sound_up_to
        over = (speed - self.sound_up_to).clip(0)
        speed += room * np.tanh(over / room) - over + random.normal(0, 0.7, speed.shape)
        k, part = np.nonzero(seen)
        winds = observations(passes[k], abs(speed[seen]), lat + up[part], lon + across[part])
        return Cells.single(lat, lon, winds, SENSORS)


DEVELOPMENT = (
    [
        World(40, 1.4, 0.9, 0.6, 25, 1.5),
        World(55, 1.2, 0.93, 0.0, 20, 2),
        World(30, 1.7, 0.85, 0.5, 15, 1),
    ],
    {
        "Gulf of Mexico": (26.5, -88.5),
        "East of Taiwan": (23.5, 124.5),
        "Fiji": (-19.5, 175.5),
        "Off New York": (38.5, -71.5),
    },
)
SET_ASIDE = (
    [World(35, 1.55, 0.88, 0.7, 22, 2), World(48, 1.3, 0.95, 0.3, 18, 1.2)],
    {
        "Off the Carolinas": (31.5, -76.5),
        "South of Japan": (30.5, 135.5),
        "South China Sea": (19.5, 115.5),
        "Bay of Bengal": (17.5, 87.5),
        "Off the Pilbara": (-17.5, 116.5),
        "Mauritius": (-18.5, 60.5),
    },
)


def in_cyclone_seas(data, cases, seed, repeats=3):
    """Print the errors of the 50-year hourly wind at 10 m, in percent."""
    header(
        "Sea",
        "True level (m/s)",
        "No tracks",
        "Tracks' positions",
        "Design wind",
        "Covered",
        "Width",
        "Flag 0",
    )
    random = np.random.default_rng(seed)
    packed = load_recipe(
        cyclone_tracks=data / "cyclones/ibtracs_us_agencies_1980.csv.gz"
    ).cyclone_tracks
    everything = []
    for name, (lat, lon) in cases[1].items():
        results, truths = [], []
        for world in cases[0]:
            storms = world.storms(packed.tracks(), lat, lon)
            truths.append(world.true_level(storms, lat, random))
            for _ in range(repeats):
                cell = world.observed(storms, lat, lon, random)
                found = products(
                    cell, "design,point,cyclones", cyclone_tracks=packed, return_periods=50
                )
                names = ["return_level_point", "return_level_point_mixed"]
                names += [f"design_wind_hourly{end}" for end in ("", "_lower", "_upper")]
                levels = percent([found[each] for each in names], truths[-1])
                results.append([*levels, int(found["design_flag"])])
        everything += results
        row(name, f"{min(truths):.0f}-{max(truths):.0f}", *_scores(results))
    row("**All**", f"{len(everything)} cases", *_scores(everything))


def _scores(results):
    *methods, lower, upper, flag = np.transpose(results)
    covered, width = (
        np.mean((lower < 0) & (upper > 0)),
        np.median((upper - lower) / (100 + methods[-1])),
    )
    return *map(summary, methods), f"{covered:.0%}", f"{width:.0%}", f"{np.mean(flag == 0):.0%}"
