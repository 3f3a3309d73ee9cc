"""A check for every key of every output. A key that has none is a fault.

Each class holds one output to the truth. Its method `key_NAME` takes the value under the key NAME,
and returns whether that is true.
"""

from dataclasses import asdict
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations
from math import ceil, comb, floor, isclose, isnan
from statistics import fmean, stdev
from unittest import mock

import emulator
from emulator.emulation.parties.placement import placed
from emulator.library.catalogue import catalogue_of
from emulator.schemes.loads import scheme_loads
from emulator.theory.load import Basis
from tests.schemes.linear.entropy import CLAIMS

from .settings import Listed, library_of
from .truth import Truth

# A 95% interval that misses is tried on so many other seeds, and must cover on so many of them. A
# true one falls short of that 3 times in 100,000.
SEEDS, LEAST_COVERED = 20, 14
SAMPLE = 20


def same(figure, truth):
    return isclose(figure, truth, rel_tol=1e-9, abs_tol=1e-9)


def is_peak(figure, truth, is_upper_bound, equals=same):
    return equals(figure, truth) or (is_upper_bound and figure > truth)


def covers(truth, mean, interval, with_seed, slack=1e-9):
    """`with_seed` gives another sample's mean and interval."""

    def is_covered(mean, interval):
        return abs(mean - truth) <= interval + slack

    return is_covered(mean, interval) or (
        abs(mean - truth) <= 4 * interval
        and sum(is_covered(*with_seed(seed)) for seed in range(1, SEEDS + 1)) >= LEAST_COVERED
    )


def from_the_command_line(words):
    """Keywords from words such as --groups 3."""
    keywords = {
        flag.removeprefix("--").replace("-", "_"): value
        for flag, value in zip(words[::2], words[1::2], strict=True)
    }
    return keywords | ({"groups": int(keywords["groups"])} if "groups" in keywords else {})


class Figures:
    """The keys that several outputs share."""

    def __init__(self, case, truth, data):
        self.case, self.truth, self.data = case, truth, data
        self.options, self.scheme = case.options, truth.scheme
        self.files, self.users = len(case.sizes), case.options["users"]

    def faults(self):
        for key, value in self.data.items():
            check = getattr(self, f"key_{key}", None)
            if check is None:
                yield f"{key} has no check"
            elif value is not None and not check(value):
                yield f"{key} is {value!r}"

    @property
    def is_random(self):
        return str(self.options.get("scheme")).startswith("decentralized")

    @property
    def is_made_for_sizes(self):
        """Whether the placement follows the sizes, so that its theory is for their ratios."""
        codes_some = getattr(self.scheme, "coded", None) is not None
        return bool(self.scheme.by_popularity) or self.scheme.name == "whole-files" or codes_some

    @property
    def large(self):
        """The truth that a demand's load and the peak stand for, in theory."""
        return self.truth.in_ratios if self.is_made_for_sizes else self.truth.equal

    @property
    def large_for_mean(self):
        is_symmetric = self.scheme.by_level and not hasattr(self.scheme, "inner")
        weighs_sizes = is_symmetric and "popularity" in self.options
        return self.truth.in_ratios if weighs_sizes else self.large

    def near(self, figure, truth):
        """Theory is for files that are larger still. Random subfiles also leave some padding."""
        return isclose(figure, truth, rel_tol=self.tolerance, abs_tol=self.tolerance)

    @property
    def tolerance(self):
        return 0.02 if self.is_random else 2e-3

    def theorem_1(self, sizes):
        """The same demands on Theorem 1's placement, under the delivery that is most alike."""
        options = {key: self.options[key] for key in ("users", "active") if key in self.options}
        options["scheme"] = "mccs" if self.scheme.name == "mccs" else "ccs"
        truth = Truth(sizes, options | {"cache": self.truth.placement.cache})
        truth.chances = self.truth.chances
        return truth

    def planned_with_seed(self, seed):
        with mock.patch.object(scheme_loads, "SAMPLE_SEED", seed):
            loads = scheme_loads.SchemeLoads(self.scheme, catalogue_of(self.truth.library))
            return loads.mean, loads.predicted

    def is_theory_mean(self, load, interval):
        def with_seed(seed):
            mean, _ = self.planned_with_seed(seed)
            return float(mean), mean.ci95

        truth = self.large_for_mean.mean
        if interval is None:
            return self.near(load, truth)
        return covers(truth, load, interval, with_seed, self.tolerance)

    def is_predicted_mean(self, load, interval):
        def with_seed(seed):
            _, mean = self.planned_with_seed(seed)
            return float(mean), mean.ci95

        if interval is None:
            return same(load, self.truth.mean)
        return covers(self.truth.mean, load, interval, with_seed)

    def is_words(self, value):
        """Text has no figure for a program to read. `prose.py` checks those that a person reads."""
        return isinstance(value, str)

    key_remark = key_note = is_words

    def key_lower_bound(self, bound):
        return bound <= self.truth.mean + 1e-9

    def key_peak_lower_bound(self, bound):
        return bound <= self.truth.peak + 1e-9

    def key_uncoded_placement_lower_bound(self, bound):
        caches_xors = self.scheme.name == "coded-placement"
        return "popularity" in self.options and (caches_xors or bound <= self.truth.mean)

    def key_scheme(self, name):
        return name == self.truth.placement.scheme

    def key_users(self, users):
        return users == self.users

    def key_active(self, active):
        return active == self.options["active"]

    def key_cache(self, cache):
        if "cache" in self.options:
            return same(Fraction(cache), Fraction(self.options["cache"][:-1]) / 100 * self.files)
        if self.table and "private" in self.table.claims:
            return Fraction(cache) == Fraction(3, self.table.parts)  # That is its budget.
        large = self.truth.equal
        fullest = max(cache.size_bits for cache in large.caches) / large.file_bits
        return self.near(Fraction(cache), fullest) or (
            "caches" in self.options and Fraction(cache) > fullest
        )

    def key_cache_count(self, count):
        return count == len({self.truth.placement.caches_of(k + 1) for k in range(self.users)})

    def key_cache_budgets_bits(self, budgets):
        most = floor(self.truth.placement.cache * self.truth.file_bits)
        held = (cache.size_bits for cache in self.truth.caches)
        if self.table:  # The padding comes on top of M.
            most = max(most, *(cache.size_bits for cache in self.truth.caches))
        return max(budgets) == most and all(a <= b for a, b in zip(held, budgets, strict=True))

    def key_array(self, name):
        groups = self.truth.placement.cache_count
        again = emulator.plan(self.files, self.users, pda=name, groups=groups)
        return again.subfiles_per_file == self.truth.divisible(False).most_subfiles

    def key_subfiles_per_file(self, count):
        if self.is_random:
            return count == (2**self.users if 0 < self.truth.placement.cache < self.files else 1)
        if count > self.options.get("max_subfiles", count):
            return False
        if self.scheme.by_popularity:  # Several placements may be equally good in whole bits.
            vectors = self.scheme.by_popularity.placement_per_file()
            levels = ([level for level, size in enumerate(one) if size] for one in vectors)
            return count == max(sum(comb(self.users, n) for n in its) for its in levels)
        return count == self.truth.divisible(self.is_made_for_sizes).most_subfiles

    def key_shrink(self, shrink):
        return shrink == self.case.shrink

    def key_verified(self, verified):
        return verified is not bool(self._failed_claims)

    @property
    def _failed_claims(self):
        return sum(map(bool, self.data.get("leaks", {}).values())) + self._needs_more_notes

    @property
    def _needs_more_notes(self):
        return "demands" in self.data.get("leaks", ()) and not self.table.has_one_decoder()

    @property
    def table(self):
        """For a scheme that makes claims, where its leaks are found by counting entropies."""
        return getattr(self.options.get("scheme"), "counted", None)

    def key_leaks(self, leaks):
        """Some demands may miss the worst leak, but what they show is that of one of them."""
        found = [self.table.leaks(self.table.demands)]
        if "demand" in self.data:
            found = [self.table.leaks([tuple(self.data["demand"])])]
        elif not self.data["all_demands"]:
            found = [self.table.leaks([demand]) for demand in self.table.demands]
        return leaks.keys() == found[0].keys() and all(
            any(same(leak, its[name]) for its in found) for name, leak in leaks.items()
        )

    def key_leaks_cover_all(self, covers_all):
        return covers_all == (
            self.data.get("all_demands", False) or "demands" in self.data["leaks"]
        )

    def key_findings(self, sentences):
        """Only a claim that is proven is called by its name."""
        said = {sentence.partition(":")[0] for sentence in sentences}
        may_prove = self.data.get("leaks_cover_all", False) and not self._needs_more_notes
        return all(
            (claim.capitalize() in said) == (may_prove and self.data["leaks"].get(name) == 0)
            for claim, name in CLAIMS.items()
        )

    def key_breaches(self, clauses):
        return len(clauses) == self._failed_claims

    def key_failures(self, failures):
        return failures == []

    def key_formula_holds(self, holds):
        return holds is True

    def key_unneeded(self, unneeded):
        return bool(self.scheme.author and unneeded)


class PlanFigures(Figures):
    def key_file_count(self, count):
        return count == self.files

    def key_coded_files(self, count):
        cached = {file for cache in self.large.caches for file, _, _ in cache.subfiles()}
        if "uniform_placement" in self.options:
            return count == self.files
        return len(cached) == count or (
            count == self.files and (self.is_made_for_sizes or not cached)
        )

    def key_placement(self, sizes):
        sizes, caches = list(map(Fraction, sizes)), self.truth.placement.cache_count
        shares = [size * comb(caches, level) for level, size in enumerate(sizes)]
        if "placement_per_file" in self.data:
            vectors = zip(self.data["placement_per_file"], self.case.sizes, strict=True)
            rows = [[Fraction(a) * size for a in vector] for vector, size in vectors]
            return sizes == [sum(level) / sum(self.case.sizes) for level in zip(*rows, strict=True)]
        coded = getattr(self.scheme, "coded", None) or range(self.files)
        coded_bits = sum(8 * self.large.sizes[file] for file in coded)
        held = self.large.bits_by_level
        found = [held[level] / coded_bits for level in range(1, caches + 1)]
        return sum(shares) == 1 and all(map(self.near, shares[1:], found))

    def key_placement_per_file(self, vectors):
        """By the payload formula, with each level's sizes sorted downwards, they give the mean."""
        mean_size = Fraction(sum(self.case.sizes), self.files)

        def load(demand):
            total = 0
            for level in range(self.users):
                parts = (
                    Fraction(vectors[file - 1][level]) * self.case.sizes[file - 1]
                    for file in set(demand) - {None}
                )
                for place, part in enumerate(sorted(parts, reverse=True), start=1):
                    total += comb(self.users - place, level) * part
            return total / mean_size

        return isclose(self.truth.mean_of(load), self.data["expected_load"], abs_tol=1e-7)

    def key_groups(self, groups):
        vectors = self.data["placement_per_file"]
        alike = {tuple(n + 1 for n, one in enumerate(vectors) if one == it) for it in vectors}
        return {tuple(sorted(group)) for group in groups} == alike

    def key_subfile_bits(self, sizes, files=None):
        caches = range(1, self.truth.placement.cache_count + 1)
        return all(
            len(self.truth.server.subfile(file, caches[:level])) == bits
            for file in files or range(1, self.files + 1)
            for level, bits in enumerate(sizes)
        )

    def key_subfile_bits_per_file(self, cuts):
        return all(self.key_subfile_bits(cut, [file]) for file, cut in enumerate(cuts, start=1))

    def key_subfiles_per_file_whole_bits(self, count):
        pieces = self.truth.most_subfiles
        return count == pieces or (not self.scheme.by_level and count >= pieces - 1)

    def key_popularity(self, chances):
        weights = self.options["popularity"]
        return all(map(same, chances, (weight / sum(weights) for weight in weights)))

    def key_expected_load(self, load):
        return self.is_theory_mean(load, self.data.get("expected_load_ci95"))

    def key_expected_load_exact(self, text):
        return self.is_theory_mean(Fraction(text), None) and same(
            Fraction(text), self.data["expected_load"]
        )

    def key_expected_load_ci95(self, interval):
        return interval > 0 and self.is_theory_mean(self.data["expected_load"], interval)

    def key_load_is_estimate(self, is_estimate):
        return is_estimate == ("expected_load_ci95" in self.data)

    def key_demands_counted(self, count):
        if self.data["all_demands"] or self.options.get("scheme") is Listed:
            return count == len(self.truth.chances)
        return count == scheme_loads.sample_size(self.scheme) < len(self.truth.chances)

    def key_all_demands(self, are_all):
        active = self.options.get("active", self.users)
        total = comb(self.users, active) * self.files**active
        return are_all == (self.data["demands_counted"] == total)

    def key_prediction_demands_sampled(self, count):
        return count == scheme_loads.sample_size(self.scheme) and self._interval is not None

    def key_peak_load(self, load):
        return is_peak(load, self.large.peak, "peak_is_upper_bound" in self.data, self.near)

    def key_peak_load_real_sizes(self, load):
        return is_peak(load, self.truth.peak, "peak_real_sizes_is_upper_bound" in self.data)

    def key_peak_is_upper_bound(self, flag):
        return flag is True and "peak_load" in self.data

    def key_peak_real_sizes_is_upper_bound(self, flag):
        return flag is True and "peak_load_real_sizes" in self.data

    def key_lower_bound(self, bound):
        return super().key_lower_bound(bound) and bound <= self.data["expected_load"] + self._doubt

    def key_peak_lower_bound(self, bound):
        return bound <= min(self.truth.peak, self.data.get("peak_load", bound)) + 1e-9

    def key_delivery_lower_bound(self, bound):
        return bound <= self.large.peak + self.tolerance

    def key_best_known(self, choice):
        return choice["subfiles"] <= self.data["subfiles_per_file"] and self._repeats(choice)

    def key_fewest_subfiles_known(self, choice):
        return choice["peak_load"] <= self.data["peak_load"] + 1e-9 and self._repeats(choice)

    def key_expected_load_whole_bits(self, load):
        return self.is_predicted_mean(load, self._interval)

    def key_expected_bytes(self, means):
        loads = {name: it and it * 8 / self.truth.file_bits for name, it in means.items()}
        coded, rivals = loads.pop("coded"), self.truth.rival_loads
        if loads.keys() != rivals.keys() or not all(same(loads[it], rivals[it]) for it in rivals):
            return False
        if self.is_random:  # Its theory stands in only where it is near.
            return coded is None or isclose(coded, self.truth.mean, rel_tol=0.03)
        return same(coded, self.data["expected_load_whole_bits"])

    def key_expected_bytes_ci95(self, _):
        load = self.data["expected_load_whole_bits"]
        return self._interval > 0 and self.is_predicted_mean(load, self._interval)

    def key_best_rival_load(self, load):
        return same(load, min(self.truth.rival_loads.values()))

    def key_theorem_1_load(self, load):
        return self.near(load, self.theorem_1(self.large_for_mean.sizes).mean)

    def key_most_popular_whole_load(self, load):
        return self.near(load, self.large.rival_loads["whole_files"])

    @property
    def _interval(self):
        interval = self.data.get("expected_bytes_ci95")
        return interval and interval * 8 / float(self.truth.file_bits)

    @property
    def _doubt(self):
        return 4 * self.data.get("expected_load_ci95", 0) + 1e-9

    def _repeats(self, choice):
        """The options give that very scheme, and its peak is as stated on real bits."""
        options = {"users": self.users, "cache": self.data["cache"]}
        options |= from_the_command_line(choice["options"])
        again = emulator.plan(self.files, **options)
        truth = Truth(self.truth.equal.sizes, options)
        return (
            again.subfiles_per_file == choice["subfiles"]
            and again.cache_count == (choice["groups"] or self.users)
            and choice["name"] in (again.scheme, options.get("pda"))
            and is_peak(choice["peak_load"], truth.peak, choice["peak_is_upper_bound"], self.near)
        )


class RunFigures(Figures):
    @property
    def demand(self):
        return tuple(self.data["demand"])

    @cached_property
    def broadcast(self):
        return self.truth.server.deliver(self.demand)

    def key_demand(self, demand):
        return tuple(demand) in self.truth.chances

    def key_leaders(self, leaders):
        return leaders == sorted(self.demand.index(file) + 1 for file in set(self.demand) - {None})

    def key_files(self, files):
        cuts = {
            n: file["subfile_bits"] for n, file in enumerate(files, 1) if "subfile_bits" in file
        }
        return tuple(file["bytes"] for file in files) == self.truth.sizes and all(
            PlanFigures.key_subfile_bits(self, cut, [number]) for number, cut in cuts.items()
        )

    def key_messages(self, count):
        """A broadcast lists as one all that goes to one set of users, which may be several."""
        audiences = sum(1 for _ in self.broadcast.messages())
        if self.scheme.by_level and self.scheme.cache_count == self.users:
            return count == audiences
        at_most = self.users * (self.scheme.subfiles_per_file + 1)
        return (
            audiences <= count <= min(self.data["payload_bits"], at_most + self.files * self.users)
        )

    def key_messages_saved(self, count):
        """With the messages that were sent, they are those that have a term."""
        if not (self.scheme.by_level and self.scheme.cache_count == self.users):
            return count == 0 or self.scheme.name in ("mccs", "uncoded", "decentralized-mccs")
        asking = {user for user, file in enumerate(self.demand, 1) if file}
        with_a_term = sum(
            any(
                len(self.truth.server.subfile(self.demand[user - 1], set(users) - {user}))
                for user in asking.intersection(users)
            )
            for size in range(1, self.users + 1)
            for users in combinations(range(1, self.users + 1), size)
        )
        return count + self.data["messages"] == with_a_term

    def key_payload_bits(self, bits):
        return bits == sum(len(message) for _, message in self.broadcast.messages())

    key_predicted_bits = key_payload_bits

    def key_is_coded(self, is_coded):
        """With no XOR, every bit that is sent is a bit of one file, whatever the others hold."""
        if self.table:  # Keys and padding are bits of no file, so the terms are counted.
            return any(
                is_coded == any(len(terms) > 1 for terms in chain(messages, *caches.values()))
                for caches, messages in self.table.deliveries(tuple(self.demand))
            )
        ones = {f"f{n}": b"\xff" * size for n, size in enumerate(self.truth.sizes)}
        library = emulator.Library.from_bytes(ones)
        placement = placed(library.files, self.scheme, self.truth.seed)
        messages = emulator.Server(library, placement).deliver(self.demand).messages()
        # An XOR of an odd number of terms is all ones too, so only a false "no" can be seen.
        return is_coded or all(bits.all() for _, bits in messages)

    def key_load(self, load):
        return same(load, self.broadcast.load)

    def key_ideal_load(self, load):
        if self.scheme.by_popularity:  # Several placements may be equally good in whole bits.
            return same(load, self.scheme.demand_load(self.demand))
        return self.near(load, self.large.server.deliver(self.demand).load)

    def key_theorem_1_load(self, load):
        return self.near(load, self.theorem_1(self.large.sizes).server.deliver(self.demand).load)

    def key_uncoded_load(self, load):
        large = self.truth.in_ratios
        return self.near(load, large.rival_bits(self.demand)["cached_multicast"] / large.file_bits)

    def key_delivery_lower_bound(self, bound):
        return bound <= self.broadcast.load + 1e-9

    def key_baseline_bits(self, bits):
        return bits == self.truth.rival_bits(self.demand)

    def key_cache_bits(self, bits):
        return bits == [cache.size_bits for cache in self.truth.caches]

    def key_cache_budget_bits(self, bits):
        return bits == max(self.data["cache_budgets_bits"])

    def key_seconds(self, seconds):
        return all(0 <= time < 60 for time in seconds.values())


class VerifyFigures(Figures):
    def __init__(self, case, truth, data, demands):
        super().__init__(case, truth, data)
        self.asked_for = demands

    def key_demands(self, count):
        if isinstance(self.asked_for, int):
            return count == self.asked_for
        return count == len(self.truth.chances) if self.data["all_demands"] else count > 0

    def key_demands_by_rank(self, count):
        return count == 0 or (self.scheme.author and count < self.data["demands"])

    def key_all_demands(self, are_all):
        active = self.options.get("active", self.users)
        total = comb(self.users, active) * self.files**active
        return (
            self.data["demands"] >= total
            if are_all
            else self.asked_for != "all" or (len(self.truth.chances) < total)
        )

    def key_mean_load(self, load):
        if "ci95" not in self.data:
            return same(load, self.truth.mean)
        return covers(self.truth.mean, load, self.data["ci95"], self._with_seed)

    def key_ci95(self, interval):
        return interval > 0 and self.key_mean_load(self.data["mean_load"])

    def key_mean_load_exact(self, text):
        return same(Fraction(text), self.truth.mean)

    def key_mean_load_is_estimate(self, is_estimate):
        return is_estimate == ("ci95" in self.data)

    def key_distribution(self, rows):
        """A sample's shares must be of whole demands, each of which has that load."""
        chances = {}
        for demand, load in self.truth.loads.items():
            chances[float(load)] = chances.get(float(load), 0) + self.truth.chances[demand]
        given = {row["load"]: row["probability"] for row in rows}
        if "ci95" not in self.data:
            return given.keys() == chances.keys() and all(same(given[n], chances[n]) for n in given)
        mean = sum(load * share for load, share in given.items())
        counts = [share * self.asked_for for share in given.values()]
        is_plain = all(same(count, round(count)) for count in counts)
        return given.keys() <= chances.keys() and is_plain and same(mean, self.data["mean_load"])

    def _with_seed(self, seed):
        """The placement stays, and the demands are drawn anew."""
        loads = scheme_loads.SchemeLoads(self.scheme, catalogue_of(self.truth.library))
        sampler = loads.sampler(self.asked_for)
        sample = [(self.truth.loads[demand], weight) for demand, weight in sampler.drawn(seed)]
        mean = sampler.mean(sample, Basis.MEASURED)
        return float(mean), mean.ci95


class RowFigures(Figures):
    """A row of a sweep of one point."""

    @classmethod
    def of(cls, case, truth, row):
        return cls(case, truth, asdict(row))

    key_reason = key_library = key_popularity = key_placement = Figures.is_words
    key_chosen = key_label = Figures.is_words

    def key_scheme(self, name):
        return super().key_scheme(name) or (name == "best" and "max_subfiles" in self.options)

    def key_files(self, count):
        return count == self.files

    def key_file_bytes(self, size):
        return abs(size - self.truth.file_bits / 8) <= 0.5

    def key_trials(self, trials):
        return trials >= SAMPLE

    def key_trials_asked(self, trials):
        return trials == SAMPLE

    def key_seed(self, seed):
        return seed == self.case.seed

    def key_format(self, version):
        return version == 4

    def key_groups(self, groups):
        return groups == self.options["groups"]

    def key_max_subfiles(self, most):
        return most == self.options["max_subfiles"]

    def key_active_share(self, share):
        return same(share * self.users, self.options["active"])

    def key_antennas(self, antennas):
        return antennas == self.options["antennas"]

    def key_subfiles(self, count):
        return self.key_subfiles_per_file(count)

    def key_status(self, status):
        if status == "failed":
            return max(self.table.leaks(self.table.demands).values()) > 1e-9
        return status == ("exact" if self.data["measured_peak"] is not None else "sampled")

    def key_verified(self, verified):
        return verified is (self.data["status"] != "failed")

    def key_bound_applies(self, applies):
        has_all = len(self.truth.chances) == self.files**self.users
        return applies == (has_all and "active" not in self.options and not self.table)

    def key_zipf_exponent(self, exponent):
        return self.options["popularity"] == f"zipf:{exponent:g}"

    def key_theory_files(self, which):
        has_ratios = self.large_for_mean is self.truth.in_ratios and len(set(self.case.sizes)) > 1
        return which == ("real" if has_ratios else "equal") or len(set(self.truth.sizes)) == 1

    def key_measured_load(self, load):
        if self.data["status"] == "exact":
            return same(load, self.truth.mean)
        truth, slack = self._over_placements if self.is_random else (self.truth.mean, 1e-9)
        if self.table:
            truth = self._over_secrets
        return covers(truth, load, self.data["ci95"], self._with_seed, slack)

    def key_ci95(self, interval):
        is_exact = self.data["status"] == "exact"
        return interval == 0 if is_exact else self.key_measured_load(self.data["measured_load"])

    def key_measured_peak(self, load):
        return same(load, self.truth.peak)

    def key_theory_load(self, load):
        return self.is_theory_mean(load, self.data["theory_ci95"])

    def key_theory_ci95(self, interval):
        return interval > 0 and self.is_theory_mean(self.data["theory_load"], interval)

    def key_theory_peak(self, load):
        is_bound = "the theory's peak is an upper bound" in self.data["reason"]
        return is_peak(load, self.large_for_mean.peak, is_bound, self.near)

    def key_predicted_load(self, load):
        return self.is_predicted_mean(load, self.data["predicted_ci95"])

    def key_predicted_ci95(self, interval):
        return interval > 0 and self.is_predicted_mean(self.data["predicted_load"], interval)

    def key_predicted_peak(self, load):
        is_bound = "the predicted peak is an upper bound" in self.data["reason"]
        return is_peak(load, self.truth.peak, is_bound)

    @cached_property
    def _over_placements(self):
        """A sweep draws a random placement anew for each trial. This mean has its own error."""
        means = [Truth(self.truth.sizes, self.options, n, self.scheme).mean for n in range(6)]
        return fmean(means), 1.5 * stdev(means) + 1e-9

    @cached_property
    def _over_secrets(self):
        """A sweep draws the secrets anew for each trial. A message is as long as a subfile."""
        messages = sum(
            chance * fmean(len(sent) for _, sent in self.table.deliveries(demand))
            for demand, chance in self.truth.chances.items()
        )
        return messages * ceil(self.truth.file_bits / self.table.parts) / self.truth.file_bits

    def _with_seed(self, seed):
        options = self.options | {"shrink": self.case.shrink, "seed": seed, "trials": SAMPLE}
        (row,) = emulator.sweep(library_of(self.case.sizes), **options).rows
        return row.measured_load, row.ci95


def table_faults(text, peak, figures_at):
    """A plot's table, against M. `figures_at` gives the `RowFigures` for any M."""
    header, *lines = (line.split() for line in text.splitlines())
    for line in lines:
        cells = {name: float(cell) for name, cell in zip(header, line, strict=True)}
        figures = figures_at(cells.pop("cache"))
        kind = "peak" if peak else "load"
        checks = {
            "theory": getattr(figures, f"key_theory_{kind}"),
            "predicted": getattr(figures, f"key_predicted_{kind}"),
            "measured": getattr(figures, f"key_measured_{kind}"),
            "ci95": lambda interval, figures=figures: interval == figures.data["ci95"],
            "lower-bound": figures.key_peak_lower_bound if peak else figures.key_lower_bound,
            "uncoded-placement-bound": figures.key_uncoded_placement_lower_bound,
        }
        for name, value in cells.items():
            check = checks.get(name) or checks.get(name.rpartition("-")[2])
            if check is None:
                yield f"the column {name} has no check"
            elif not isnan(value) and not check(value):
                yield f"the column {name} has {value} at M = {line[0]}"
