"""The M/M/n queue by another route than ours: Erlang B from mpmath's incomplete gamma function, to 60 digits."""

import mpmath


def erlang_figures(servers, speed, load, within):
    with mpmath.workdps(60):
        offered = mpmath.mpf(load) / speed
        blocking = offered**servers * mpmath.exp(-offered) / mpmath.gammainc(servers + 1, offered)
        chance = servers * blocking / (servers - offered * (1 - blocking))
        spare = servers * speed - mpmath.mpf(load)
        stay = chance / spare + mpmath.mpf(1) / speed
        figures = {
            "wait_probability": chance,
            "mean_wait": chance / spare,
            "mean_time_in_system": stay,
            "mean_in_system": stay * load,
            "service_level": 1 - chance * mpmath.exp(-within * spare),
        }
        return {name: float(value) for name, value in figures.items()}
