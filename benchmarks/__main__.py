"""Run the benchmark sections that are named, or the usual ones."""

import os
import platform
import sys

import bitarray
import numpy

from .arrays import array_files, arrays, published
from .estimates import estimates, size_estimates
from .large_runs import crowd, stripes, thousands
from .logs import logs
from .many_sizes import sizes
from .multicast import multicast
from .networks import networks
from .own import own
from .packets import packets
from .popularity import popularity
from .program_calls import program_calls
from .release import release
from .secrecy import secrecy
from .sections import commands, growth, placing, scale, speed, xor
from .stored import forty, stored
from .workers import workers

USUAL = (
    speed,
    xor,
    scale,
    growth,
    sizes,
    estimates,
    commands,
    placing,
    own,
    program_calls,
    networks,
    secrecy,
    arrays,
    array_files,
    popularity,
    logs,
)
# These take minutes, many gigabytes or root, so they run only by name.
ON_REQUEST = (
    release,
    size_estimates,
    stripes,
    crowd,
    thousands,
    published,
    forty,
    stored,
    packets,
    workers,
    multicast,
)


def main(names: list[str]) -> None:
    sections = {section.__name__: section for section in (*USUAL, *ON_REQUEST)}
    if unknown := set(names) - set(sections):
        sys.exit(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(sections)}")
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python "
        f"{platform.python_version()}, NumPy {numpy.__version__}, bitarray {bitarray.__version__}"
    )
    for section in [sections[name] for name in names] or USUAL:
        print(f"\n{section.__name__}: {section.__doc__}\n")
        for number, row in enumerate(section()):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
