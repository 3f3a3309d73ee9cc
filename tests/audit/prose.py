"""A report's sentences add no figure of their own.

Each pattern here finds figures in a sentence, and says what they must be. Any digit that no pattern
accounts for is a fault.
"""

import re
from fractions import Fraction
from math import comb

from emulator.common.words.document import Grid
from emulator.common.words.outline import in_full

NUMBER = r"([<>]?\d[\d,]*(?:[./]\d+)?(?:e-\d+)?)"
UNITS = {"B": 1, "KiB": 2**10, "MiB": 2**20}
# Digits that are part of a name, a formula or a command.
WORDS = re.compile(
    r"Theorem 1|95% interval|\(k - 1\) mod|\+ 1\.|(subsets|vectors):[\d,]*\d|ccemu plan .*"
    r"|--max-subfiles 10000|(W|Y|Key)\[[^]]*]"
)


def shows(text, value):
    """Whether the text is the value, rounded to the digits that it has."""
    if text[0] in "<>":
        return value < float(text[1:]) if text[0] == "<" else value > float(text[1:])
    digits, _, exponent = text.replace(",", "").partition("e")
    if "/" in digits:
        return abs(Fraction(digits) - value) < 1e-9
    step = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return abs(float(text.replace(",", "")) - value) <= 0.5000001 * step


def shows_interval(text, half_width, mean_text, mean):
    """The half width is rounded up to two digits, and the mean to the same place."""
    shown = float(text.replace(",", ""))
    is_rounded_up = half_width <= shown * 1.000001 <= max(1.11 * half_width, 0.1000002)
    return is_rounded_up and abs(float(mean_text.replace(",", "")) - mean) <= shown / 1.999


def prose_faults(outline, figures):
    """`figures` has the JSON of the same result, which has been held to the truth."""
    expected = _expected(figures)
    for block in in_full(outline):
        if isinstance(block, Grid):
            continue
        text = WORDS.sub("", block.text)
        for pattern, check in expected.items():
            pattern = pattern.replace("#", NUMBER)
            for found in re.finditer(pattern, text):
                if not check(*found.groups()):
                    yield f"'{found[0]}' is false"
            text = re.sub(pattern, "", text)
        if re.search(r"\d", text):
            yield f"no check for a figure in '{block.text}'"


def _expected(figures):
    data, truth, scheme = figures.data, figures.truth, figures.scheme
    file_bytes, cache = float(truth.file_bits / 8), Fraction(data["cache"])
    users, active = figures.users, figures.options.get("active", figures.users)
    caches, total = truth.placement.cache_count, comb(users, active) * figures.files**active
    sent, interval, rival = _answer(data, file_bytes)

    def are(*values):
        return lambda *texts: all(map(shows, texts, values))

    def amount(load, interval=None):
        def check(size, size_interval, unit, files, files_interval):
            if interval is None:
                in_bytes = size is None or shows(size, load * file_bytes / UNITS[unit])
                return in_bytes and shows(files, load) and not files_interval
            scale = file_bytes / UNITS[unit]
            in_bytes = shows_interval(size_interval, interval * scale, size, load * scale)
            return in_bytes and shows_interval(files_interval, interval, files, load)

        return check

    def saving(sign):
        def check(share, doubt):
            value = sign * 100 * (1 - sent / rival)
            if interval is None:
                return shows(share, value)
            return shows_interval(doubt, 100 * interval / rival, share, value)

        return check

    def gap(other):
        def check(share, side):
            value = 100 * (data["expected_load"] / data[other] - 1)
            return shows(share, value if side == "above" else -value)

        return check

    def filled(held, unused):
        fullest = max(cache.size_bits for cache in figures.truth.in_ratios.caches)
        used = float(fullest / figures.truth.in_ratios.file_bits)
        unused = float(unused.lstrip("<>"))
        return (
            figures.near(float(Fraction(held)), used)
            and abs(unused - 100 * (1 - used / cache)) < 0.2
        )

    def learns(user, files, demand):
        name = "other_files" if user else "listener"
        counted = figures.table.leak(tuple(map(int, demand.split(","))), user and int(user))
        return shows(files, counted) and shows(files, data["leaks"][name])

    def tells_apart(user, bits, one, other, likely, unlikely):
        one, other = (tuple(map(int, text.split(","))) for text in (one, other))
        first, second = (figures.table.views(int(user), demand) for demand in (one, other))
        chances = {(first.count(it) / len(first), second.count(it) / len(first)) for it in first}
        return (
            one[int(user) - 1] == other[int(user) - 1]
            and shows(bits, figures.table.bits_learnt[int(user), one[int(user) - 1]])
            and any(a != b and are(a, b)(likely, unlikely) for a, b in chances)
        )

    def is_padding(bits):
        return int(bits) == -8 * truth.sizes[0] % scheme.subfiles_per_file

    size_and_files = r"(?:#(?: ± #)? (\w+), or )?#(?: ± #)? files?"
    return {
        rf"(?:requests? takes?|demand took) {size_and_files}": amount(sent, interval),
        rf"worst demand takes (?:at most )?{size_and_files}": amount(
            data.get("peak_load_real_sizes")
        ),
        r"(?:listener|user #) learns # [a-z ]+ demand ([\d,]*\d)": learns,
        r"user # learns # bits? .* demands (\S+) and (\S+) apart.* chance # .* and #": tells_apart,
        r"user # learns # bit": lambda _, bits: shows(bits, data["leaks"]["demands"]),
        r"[Uu]ser # (?:cannot decode from|is not told.* demand \S+)": lambda user: (
            int(user) <= users and not figures.table.has_one_decoder()
        ),
        r"under all # secret draws": lambda count: int(count) == len(set(figures.table.DRAWS)),
        r"its draw for seed #": are(figures.case.seed),
        r"pads a file with up to # bits?": is_padding,
        r"would need # (\w+)": lambda size, unit: shows(size, rival * file_bytes / UNITS[unit]),
        r"saves #%(?: ± #%)?": saving(1),
        r"sends #%(?: ± #%)? more": saving(-1),
        r"prediction is #% above": lambda share: shows(
            share, 100 * (data["expected_load_whole_bits"] / data["expected_load"] - 1)
        ),
        r"#% (above|below) 's": gap("theorem_1_load"),
        r"#% (above|below) that of whole": gap("most_popular_whole_load"),
        r"the load would be #": are(data.get("ideal_load")),
        r"On average, # ": are(active),
        r"(?:from|sample of) # demands": are(
            data.get("demands")
            or data.get("demands_counted")
            or data.get("prediction_demands_sampled")
        ),
        r"# listed demands?": are(len(truth.chances)),
        r"serves only the # demands": are(3),
        r"\(# in all\)": are(data.get("demands_counted")),
        r"N = # files": are(figures.files),
        r"\(# (\w+)\), K": lambda size, unit: shows(size, sum(truth.sizes) / UNITS[unit]),
        r"= # users": are(users),
        r"fills only M = #, which leaves #%": filled,
        r"the smallest is #": are(min(scheme.shares) * figures.files),
        r"M = #": are(cache),
        r"t = KM/N = #": are(cache * users / figures.files),
        r"(?:in|on) # (?:groups?|caches)": are(caches),
        r"User k is in group +#": are(caches),
        r"In each demand, # of the # users": are(active, users),
        r"with at most # subfiles?": are(figures.options.get("max_subfiles")),
        r"(?:It has|up to|needs|\): (?:at most )?|theory: (?:at most )?) ?# subfiles?": are(
            scheme.subfiles_per_file
        ),
        r"(?:into at most|whole bits:(?: at most)?) # subfiles?(, besides)?": lambda count, rest: (
            int(count) + bool(rest) >= truth.most_subfiles
        ),
        r"files are cached, # in all": lambda count: (
            int(count) >= len({file for it in truth.caches for file, _, _ in it.subfiles()})
        ),
        r"has # rows?, # columns? and # labels?": lambda rows, columns, labels: (
            are(scheme.subfiles_per_file, caches)(rows, columns)
            and int(labels) >= truth.equal.peak * int(rows) / -(-users // caches) - 0.1
        ),
        r"less the last # of its # columns": lambda less, its: int(its) - int(less) == caches,
        r"use files of # bytes?": lambda size: all(
            share * 8 * int(size) >= 1 for share in scheme.wording.subfile_shares
        ),
        r"first 1/#": are(figures.case.shrink),
        r"\(# multicasts? sent(?:, # saved)?\)": lambda sent, saved: (
            int(sent) == data["messages"]
            and int(saved or data["messages_saved"]) == data["messages_saved"]
        ),
        r"Bits sent: #; predicted: #": are(data.get("payload_bits"), data.get("predicted_bits")),
        r"may hold # (\w+)(?: to # (\w+))?": lambda least, unit, most, other: (
            shows(least, min(data["cache_budgets_bits"]) / 8 / UNITS[unit])
            and shows(most or least, max(data["cache_budgets_bits"]) / 8 / UNITS[other or unit])
        ),
        r"and # idle users?": are(users - active),
        r"Verified: # of # (?:active )?users?": are(active, active),
        r"verified for # demands?": are(data.get("demands")),
        r"Delivered # demands?": lambda count: (
            int(count) == data["demands"] - data["demands_by_rank"]
        ),
        r"nobody needs # messages?": lambda count: int(count) == len(_first_unneeded(data)),
        r"from seed #": are(figures.case.seed),
        r"cover (?:# of the|all) # sets?": lambda some, sets: (
            int(some or 0) < int(sets) == comb(users, active)
        ),
        r"Verified: # of # decoded files?": lambda *counts: all(
            shows(count, data["demands"] * active) for count in counts
        ),
        r"on (?:# of|all) # demands?": lambda some, every: (
            shows(every, total)
            and (int(some or total) <= data.get("demands", 1) or "demands" in data["leaks"])
        ),
        r"could be sent for # demands?. For [\d,-]+": lambda count: (
            int(count) == len(data["unneeded"])
        ),
    }


def _answer(data, file_bytes):
    """The load that a report leads with, its interval, and the least load without coding."""
    if "load" in data:
        return data["load"], None, min(data["baseline_bits"].values(), default=0) / 8 / file_bytes
    if "expected_load" not in data:
        return data.get("mean_load"), data.get("ci95"), None
    coded, interval = data["expected_bytes"]["coded"], data.get("expected_bytes_ci95")
    if coded is None:
        return data["expected_load"], None, None
    return coded / file_bytes, interval and interval / file_bytes, data.get("best_rival_load")


def _first_unneeded(data):
    return data["unneeded"] if "load" in data else data["unneeded"][0]["messages"]
