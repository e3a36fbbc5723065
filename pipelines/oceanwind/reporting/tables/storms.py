"""A place's largest storms and its return levels by direction, as lines of text."""

from collections.abc import Iterator, Mapping
from typing import Any


def storm_lines(result: Mapping[str, Any]) -> Iterator[str]:
    """Yield the tables for whichever of these results `site` or `station` gave."""
    if result.get("largest_storms"):
        yield "\nlargest_storms: peak 10 m wind speed (m/s), direction and mission"
        for storm in result["largest_storms"]:
            direction = _cell(storm["direction"], 0)
            yield f"  {storm['time']}{_cell(storm['speed'], 2)}{direction}  {storm['mission']}"
    if sectors := result.get("return_level_by_direction"):
        meanings = result["variables"].get("fit_flag", {}).get("meanings", {})
        yield "\nreturn_level_by_direction: 10 m wind speed (m/s) from each 30 degree sector"
        periods = "".join(f"{f'{period} y':>9}" for period in sectors["0"]["level"])
        yield f"  sector{periods}    peaks  fit_flag"
        for centre, own in sectors.items():
            levels = "".join(_cell(level, 2) for level in own["level"].values())
            flag = meanings.get(code := str(own["fit_flag"]), code).replace("_", " ")
            yield f"  {centre:>6}{levels}{own['peak_count']:9}  {flag}"
    if directed := result.get("design_wind_by_direction"):
        height = max(next(iter(directed["0"].values())), key=float)
        yield f"\ndesign_wind_by_direction: 10-minute mean at {height} m (m/s)"
        yield "  sector" + "".join(f"{centre:>7}" for centre in directed)
        for period in directed["0"]:
            levels = "".join(_cell(own[period][height], 1)[2:] for own in directed.values())
            yield f"{period:>6} y{levels}"
    if (yearly := result.get("one_year_wind")) and any(yearly["design_wind"].values()):
        yield f"\n{'one_year_wind (m/s)':22}" + "".join(f"{h:>7} m" for h in yearly["design_wind"])
        for name, by_height in yearly.items():
            yield f"  {name:20}" + "".join(_cell(value, 2) for value in by_height.values())
    if hours := result.get("storm_hours"):
        yield f"\nstorm_hours: [{', '.join(map(str, hours.values()))}]"


def _cell(value: float | None, decimals: int) -> str:
    return f"{'-' if value is None else f'{value:.{decimals}f}':>9}"
