"""The figures in Tables II and III of Hou and Mason (ICRA 2021), measured in MATLAB on an i7-9700K."""

METHODS = ("OCHS", "OCHS(M)", "HS3", "HS10")
PER_SETTING = 1000

PROBLEMS = {"planar": 6000, "3d": 72000, "max-dimension": 30000}

# Each figure has a value for each method.
FIGURES: dict[str, dict[str, tuple[float, ...]]] = {
    "planar": {
        "solved": (5985, 5981, 5974, 5977),
        "ill_conditioned": (15, 19, 26, 23),
        "mean_index": (15.5, 18.4, 19.5, 19.9),
        "velocity_mean_us": (140, 140, 1740, 5320),
        "velocity_worst_us": (630, 460, 2730, 7400),
        "force_mean_us": (990, 940, 1280, 1330),
        "force_worst_us": (2210, 2440, 2090, 3340),
    },
    "3d": {
        "solved": (67506, 67399, 65950, 65952),
        "ill_conditioned": (22, 136, 50, 48),
        "mean_index": (3.98, 13.8, 5.20, 4.68),
        "velocity_mean_us": (280, 280, 1960, 5700),
        "velocity_worst_us": (850, 770, 3820, 10700),
        "force_mean_us": (1090, 1040, 1570, 1610),
        "force_worst_us": (3030, 3130, 12300, 11800),
    },
    "max-dimension": {
        "solved": (27372, 27372, 22939, 22951),
        "ill_conditioned": (55, 55, 37, 31),
        "mean_index": (8.34, 8.34, 14.0, 12.9),
        "velocity_mean_us": (170, 170, 2350, 7250),
        "velocity_worst_us": (540, 450, 3990, 28390),
        "force_mean_us": (1040, 980, 1390, 1440),
        "force_worst_us": (2390, 2180, 3760, 3620),
    },
}


def published(table: str, method: str) -> dict[str, float]:
    """The paper's figures for one method, with the share and the ratio that follow from them."""
    figures = {name: values[METHODS.index(method)] for name, values in FIGURES[table].items()}
    return figures | {
        "solved_percent": 100 * figures["solved"] / PROBLEMS[table],
        "velocity_time_ratio": figures["velocity_mean_us"] / FIGURES[table]["velocity_mean_us"][0],
    }
