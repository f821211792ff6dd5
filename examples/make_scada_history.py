"""Write the synthetic records of the example study ``history.toml``. They are no measurements.

The wind is stronger in winter and from the west, where a neighbour's wake makes it rough. The logger is off for two
weeks in autumn, and the anemometer freezes for a night in January.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import log_ndtr

TARGET = Path(__file__).parents[1] / "otwindlife" / "studies" / "examples" / "history-records.csv.gz"


def records(seed: int = 3) -> pd.DataFrame:
    """Return one year of a 2.3 MW turbine."""
    random, time = np.random.default_rng(seed), pd.date_range("2023-01-01", periods=52_560, freq="10min")

    def weather(memory: float) -> np.ndarray:
        values = lfilter([1], [1, -memory], random.normal(size=time.size))
        return (values - values.mean()) / values.std()

    direction = (250 + 85 * weather(0.99)) % 360
    season = 1 + 0.15 * np.cos(2 * np.pi * time.day_of_year.to_numpy() / 365)
    speed = 8.8 * season * (1 + 0.12 * np.cos(np.radians(direction - 260))) * np.sqrt(-log_ndtr(weather(0.985))) + 0.2
    ambient = 0.135 * (0.75 * speed + 3.8) * random.lognormal(-0.02, 0.17, time.size)
    wake = np.where(np.abs(direction - 270) < 11, speed / (1.5 + 0.8 * 4 * np.sqrt(speed / 7)), 0)
    running = (speed > 3) & (speed < 25) & (weather(0.98) < 2)
    frame = pd.DataFrame(
        {
            "time": time.strftime("%Y-%m-%d %H:%M"),
            "wind_speed": speed.round(1),
            "wind_speed_std": np.hypot(ambient, wake).round(2),
            "wind_direction": direction.round().astype(int),
            "power": np.where(running, np.minimum(1.6 * speed.round(1) ** 3, 2300), 0).round().astype(int),
        }
    )
    frame.loc[2000:2071, ["wind_speed", "wind_speed_std"]] = 6.4, 0.91
    return frame[(time < "2023-10-09") | (time >= "2023-10-23")]


if __name__ == "__main__":
    records().to_csv(TARGET, index=False, compression={"method": "gzip", "mtime": 0})
