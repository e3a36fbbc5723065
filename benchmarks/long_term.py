"""The long-term correction and the P90 on real records. It prints the tables of docs/evidence.md.

python benchmarks/long_term.py --data FOLDER [--development]
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from oceanwind.evaluation.studies.long_term import NoRelationError, correct
from oceanwind.evaluation.studies.reference import Reference, Winds
from oceanwind.evaluation.studies.yields import OF_WEATHER, Yield, evidence_of
from oceanwind.science.resource.uncertainty import exceeded
from oceanwind.science.units import DAY, EPOCH, HOUR, YEAR
from oceanwind.settings.loading import load_recipe
from oceanwind.settings.turbines import curve_of

sys.path.append(str(Path(__file__).parent / "extremes"))
from cases import SET_ASIDE, real_records
from sampling import header, row

PAIRS = {"Lidar E05": "e05_lidar_era5", "Mast": "mast_merra2", "Morro Bay": "morro_bay_2005"}
PIECES = [("hourly", 1, 1), ("hourly", 1, 3), ("12-hourly", 12, 5), ("every three days", 72, 8)]


def rows_of(winds, kept):
    return Winds(winds.time[kept], winds.speed[kept], winds.direction[kept])


def pieces_of_campaigns(data, days=91):
    """Predict each pair's whole common time from three months of it, starting every two weeks."""
    header("Record", "Pieces", "Refused", "Alone: mean, cube", "Corrected: mean, cube")
    for name, file in PAIRS.items():
        table = pd.read_csv(data / f"pairs/{file}.csv.gz").dropna(subset=["measured", "model"])
        time = (pd.to_datetime(table.time).dt.tz_localize(None) - EPOCH).dt.total_seconds()
        time, none = time.to_numpy(np.int64), np.full(len(table), np.nan)
        measured, model = (Winds(time, table[c].to_numpy(), none) for c in ("measured", "model"))
        truth, errors, refused = [np.mean(measured.speed**n) for n in (1, 3)], [], 0
        for start in range(time[0], time[-1] - days * DAY, 14 * DAY):
            piece = rows_of(measured, (time >= start) & (time < start + days * DAY))
            try:
                found = correct(
                    name, {100: piece}, Reference("", {100: model}, None), None, hub=100
                )
            except NoRelationError:
                refused += 1
                continue
            speeds = piece.speed, found.levels[100].speed[found.real]
            errors.append([[np.mean(own**n) for n in (1, 3)] for own in speeds])
        rms = 100 * np.sqrt(np.mean((np.divide(errors, truth) - 1) ** 2, 0))
        row(name, len(errors), refused, *(f"{mean:.1f}, {cube:.1f}" for mean, cube in rms))


def p90_is_exceeded(title, records, seed):
    """Set each piece's P90 against the yield of all the rest of its record."""
    random, recipe, curve = np.random.default_rng(seed), load_recipe(), curve_of("iea-15mw")

    def energy(winds, height):
        evidence = evidence_of("", {height: winds}, 150, recipe, 0)
        doubts = tuple(each for each in evidence.doubts if each.name in OF_WEATHER)
        return Yield(replace(evidence, doubts=doubts), curve, recipe.air_density, 0)

    results = {piece: [] for piece in PIECES}
    for name, _, _, time, speed in records:
        whole = Winds(time.astype(np.int64), speed, np.full(time.size, np.nan))
        height = 150 if name.startswith("nora3") else 10
        for (_, gap, years), own in results.items():
            for start in np.arange(time[0], time[-1] - years * YEAR, max(years / 2, 1) * YEAR):
                within = (time >= start) & (time < start + years * YEAR)
                seen = within & ((time + HOUR // 2) // HOUR % gap == random.integers(gap) // 3 * 3)
                if seen.sum() > 50 * years:
                    # A seventh of the rest gives its yield as well, and is much quicker.
                    others = ~within & (np.arange(time.size) % 7 == 0)
                    piece, rest = (energy(rows_of(whole, kept), height) for kept in (seen, others))
                    future = piece.evidence.sample.of_years(rest.evidence.sample.years)
                    doubt = piece.sensitivity * np.hypot(piece.evidence.doubt, future)
                    own.append(rest.gross > exceeded(piece.gross, doubt))
    every = np.concatenate(list(results.values()))
    row(title, *(f"{np.mean(own):.0%} of {len(own)}" for own in (*results.values(), every)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--development", action="store_true", help="the development records only")
    options = parser.parse_args()
    pieces_of_campaigns(options.data)
    records = list(real_records(options.data))
    header("Records", *(f"{years} y, {name}" for name, _, years in PIECES), "All")
    p90_is_exceeded("Ten, development", [own for own in records if own[0] not in SET_ASIDE], 1)
    if not options.development:
        p90_is_exceeded("Five, set aside", [own for own in records if own[0] in SET_ASIDE], 2)


if __name__ == "__main__":
    main()
