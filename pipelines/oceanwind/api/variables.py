"""The atlas's variables as `site` and `station` give them.

Each dimension is a dict by its labels as text, as in `result["mean_speed"]["100"]`.
"""

from typing import TypeVar

from typing_extensions import TypedDict

T = TypeVar("T")

Value = float | None
ByHeight = dict[str, T]
ByHour = dict[str, T]
ByMission = dict[str, T]
ByMonth = dict[str, T]
ByPercentile = dict[str, T]
ByPeriod = dict[str, T]
BySeason = dict[str, T]
BySector = dict[str, T]
ByTurbine = dict[str, T]
ByYear = dict[str, T]


class PlaceVariables(TypedDict, total=False):
    """A result has those of its recipe's products, and describes them under `variables`."""

    observation_count: int
    mission_count: ByMission[int]
    day_count: int
    sample_flag: int

    monthly_count: ByMonth[int]
    monthly_mean: ByMonth[Value]
    monthly_percentile: ByMonth[ByPercentile[Value]]
    mean_speed: ByHeight[Value]
    mean_speed_balanced: ByHeight[Value]
    return_level_at_height: ByPeriod[ByHeight[Value]]
    return_level_at_height_lower: ByPeriod[ByHeight[Value]]
    return_level_at_height_upper: ByPeriod[ByHeight[Value]]
    return_level_point_at_height: ByPeriod[ByHeight[Value]]
    return_level_point_at_height_lower: ByPeriod[ByHeight[Value]]
    return_level_point_at_height_upper: ByPeriod[ByHeight[Value]]
    return_level_point_mixed_at_height: ByPeriod[ByHeight[Value]]

    design_wind_hourly: ByPeriod[ByHeight[Value]]
    design_wind_hourly_lower: ByPeriod[ByHeight[Value]]
    design_wind_hourly_upper: ByPeriod[ByHeight[Value]]
    design_wind: ByPeriod[ByHeight[Value]]
    design_wind_lower: ByPeriod[ByHeight[Value]]
    design_wind_upper: ByPeriod[ByHeight[Value]]
    design_gust: ByPeriod[ByHeight[Value]]
    design_flag: int
    turbine_class: ByHeight[int]
    design_source: int
    cyclone_count: int
    cyclone_size_factor: Value
    cyclone_strength_factor: Value

    gpd_threshold: Value
    gpd_scale: Value
    gpd_shape: Value
    peak_count: int
    record_years: Value
    return_level: ByPeriod[Value]
    return_level_lower: ByPeriod[Value]
    return_level_upper: ByPeriod[Value]
    fit_flag: int

    return_level_point: ByPeriod[Value]
    return_level_point_lower: ByPeriod[Value]
    return_level_point_upper: ByPeriod[Value]
    pooling_correction: ByPeriod[Value]
    sampling_correction: ByPeriod[Value]
    sampling_source: int
    point_seen_share: Value
    point_threshold: Value
    point_scale: Value
    point_shape: Value
    point_rate: Value
    point_fit_flag: int
    point_range_flag: ByPeriod[int]

    return_level_stable: ByPeriod[Value]
    stable_scale: Value
    stable_shape: Value
    stable_cell_count: int

    gpd_anderson_darling: Value
    threshold_sensitivity: ByPeriod[Value]
    largest_peak: Value
    largest_peak_influence: ByPeriod[Value]
    range_flag: ByPeriod[int]
    return_level_pwm: ByPeriod[Value]
    return_level_exponential: ByPeriod[Value]
    return_level_gev: ByPeriod[Value]
    gev_location: Value
    gev_scale: Value
    gev_shape: Value

    return_level_season: BySeason[ByPeriod[Value]]
    return_level_season_lower: BySeason[ByPeriod[Value]]
    return_level_season_upper: BySeason[ByPeriod[Value]]
    season_fit_flag: BySeason[int]

    return_level_mixed: ByPeriod[Value]
    return_level_cyclone: ByPeriod[Value]
    return_level_other: ByPeriod[Value]
    return_level_point_mixed: ByPeriod[Value]
    cyclone_peak_count: int
    mixed_flag: int
    point_mixed_flag: int

    mean_speed_lower: ByHeight[Value]
    mean_speed_upper: ByHeight[Value]
    power_density: ByHeight[Value]
    power_density_lower: ByHeight[Value]
    power_density_upper: ByHeight[Value]
    power_density_balanced: ByHeight[Value]
    power_density_weibull: ByHeight[Value]
    calendar_months: int
    weibull_scale: ByHeight[Value]
    weibull_shape: ByHeight[Value]
    weibull_scale_moments: ByHeight[Value]
    weibull_shape_moments: ByHeight[Value]
    weibull_scale_wasp: ByHeight[Value]
    weibull_shape_wasp: ByHeight[Value]
    sector_frequency: BySector[Value]
    sector_weibull_scale: BySector[ByHeight[Value]]
    sector_weibull_shape: BySector[ByHeight[Value]]
    direction_share: Value
    direction_speed_bias: Value

    capacity_factor: ByTurbine[ByHeight[Value]]
    annual_energy: ByTurbine[ByHeight[Value]]
    capacity_factor_balanced: ByTurbine[ByHeight[Value]]
    annual_energy_balanced: ByTurbine[ByHeight[Value]]

    annual_count: ByYear[int]
    complete_years: int
    interannual_variability: ByHeight[Value]
    interannual_noise: Value
    variability_flag: int
    trend_flag: int
    annual_mean: ByYear[ByHeight[Value]]
    trend_mean: ByHeight[Value]
    trend_mean_error: ByHeight[Value]
    trend_mean_p_value: ByHeight[Value]
    trend_mean_significant: ByHeight[int]
    monthly_trend_mean: ByMonth[ByHeight[Value]]
    monthly_trend_mean_p_value: ByMonth[ByHeight[Value]]
    annual_p95: ByYear[ByHeight[Value]]
    trend_p95: ByHeight[Value]
    trend_p95_error: ByHeight[Value]
    trend_p95_p_value: ByHeight[Value]
    trend_p95_significant: ByHeight[int]
    monthly_trend_p95: ByMonth[ByHeight[Value]]
    monthly_trend_p95_p_value: ByMonth[ByHeight[Value]]
    mission_changes: int
    mission_step: Value
    mission_step_year: Value
    mission_step_p_value: Value
    mission_step_significant: int

    diurnal_count: ByHour[int]
    diurnal_mean: ByHour[ByHeight[Value]]
