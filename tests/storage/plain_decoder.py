"""A decoder that follows docs/reference/formats.md, and imports nothing from the package."""

import io
import struct
from collections import Counter
from copy import copy
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise, product
from types import SimpleNamespace

from bitarray import bitarray
from blake3 import blake3

from tests.reference import rounds_of
from tests.schemes.pda.plain_families import cells_of

CACHE, BROADCAST = (
    bytes.fromhex("89 43 43 45 4d 55 43 0a"),
    bytes.fromhex("89 43 43 45 4d 55 42 0a"),
)


def decode(cache_bytes, broadcast_bytes, user=None, further_caches=()):
    """The name and the contents of the file that this user, or the cache's own, asked for."""
    version, header, cached = unframe(cache_bytes, CACHE)
    holder, placement_digest = number(header), blake3(header.getvalue()[header.tell() :]).digest()
    scheme, users = string(header).decode(), range(1, number(header) + 1)
    cache_size, count = Fraction(number(header), number(header)), number(header)
    files = {n: (string(header), number(header), header.read(32)) for n in range(1, count + 1)}

    sent_version, sent_header, payload = unframe(broadcast_bytes, BROADCAST)
    assert sent_header.read(32) == placement_digest
    demand = {k: number(sent_header) for k in range(1, number(sent_header) + 1)}
    assert sent_version == (version if all(demand.values()) else max(version, 3))
    job = SimpleNamespace(
        version=version,
        scheme=scheme,
        user=holder,
        users=users,
        share=cache_size / count,
        file_bits=Counter({n: 8 * size for n, (_, size, _) in files.items()}),
        demand=demand,
        leader=leaders(demand),
        cached=cached,
        payload=payload,
    )
    job.announced, job.reader = sent_header, user or holder
    job.bodies = {holder: cached}
    for _, its_header, body in (unframe(data, CACHE) for data in further_caches):
        job.bodies[number(its_header)] = body
    families = dict.fromkeys(["mccs", "ccs", "uncoded", "whole-files"], symmetric)
    families["pda"] = array
    family = decentralized if scheme.startswith("decentralized") else families.get(scheme, linear)
    name, size, digest = files[demand[user or holder]]
    in_groups = version >= 3 and scheme in families
    bits = grouped(job, header, family, user or holder) if in_groups else family(job, header)
    contents = bits.tobytes()[:size]
    assert (header.read(), sent_header.read(), job.cached.left, payload.left) == (b"", b"", 0, 0)
    assert blake3(contents).digest() == digest
    return name, contents


def leaders(demand):
    """For each active user. An idle one asks for file 0, which is empty."""
    return {k: min(j for j in demand if demand[j] == n) for k, n in demand.items() if n}


def grouped(job, header, family, user):
    groups, _, _ = number(header), number(header), number(header)
    uncoded = [number(header) for _ in range(number(header))]
    assert job.user == (user - 1) % groups + 1
    whole, own, file_bits = list(job.demand.values()), job.demand[user], job.file_bits
    job.users = range(1, groups + 1)
    job.file_bits = Counter({n: 0 if n in uncoded else bits for n, bits in file_bits.items()})
    start, cached, decoded = header.tell(), job.cached, {}
    # A round with no request sends nothing. It has the layout read even if there is no other.
    for served in [*rounds_of([0 if n in uncoded else n for n in whole], groups), [0] * groups]:
        job.demand = {group: n or 0 for group, n in enumerate(served, start=1)}
        job.leader, job.cached = leaders(job.demand), copy(cached)
        header.seek(start)
        decoded[job.demand[job.user]] = family(job, header)
    for n in dict.fromkeys(whole):
        if n in uncoded:
            decoded[n] = job.payload.layer([n], file_bits[n])[n]
    return decoded[own]


def unframe(data, magic):
    assert blake3(data[:24]).digest()[:8] == data[24:32]
    found, version, header_bytes, body_bits = struct.unpack(">8sIIQ", data[:24])
    end = 32 + header_bytes
    assert version in (1, 2, 3, 4)
    assert (found, len(data)) == (magic, end + 64 + (body_bits + 7) // 8)
    assert blake3(data[:end]).digest() == data[end : end + 32]
    assert blake3(data[:-32]).digest() == data[-32:]
    return version, io.BytesIO(data[32:end]), Bits(data[end + 32 : -32], body_bits)


def number(stream):
    (byte,) = stream.read(1)
    return byte if byte < 128 else byte - 128 + 128 * number(stream)


def string(stream):
    return stream.read(number(stream))


def segment_columns(messages):
    return 64 * max(1, min(2**16, 2**23 // messages))


class Bits:
    def __init__(self, data, count):
        self.bits, self.left = bitarray(buffer=data, endian="big")[:count], count
        assert self.bits.tobytes() == data

    def take(self, count):
        start, self.left = len(self.bits) - self.left, self.left - count
        return self.bits[start : start + count]

    def layer(self, keys, columns):
        messages, width = {key: bitarray() for key in keys}, segment_columns(len(keys) or 1)
        for start, key in product(range(0, columns, width), keys):
            messages[key] += self.take(min(width, columns - start))
        return messages


def xor(terms, length):
    total = bitarray(length)
    for term in terms:
        total[: len(term)] ^= term[:length]
    return total


def mask(members):
    return sum(2 ** (k - 1) for k in members)


def bearing(job, members, present, messages):
    """The messages whose XOR is Y[members]."""
    if members in messages:
        return [messages[members]]
    askers = {}
    for k in members & present:
        askers.setdefault(job.demand[k], []).append(k)
    choices = product(*([None, *users] for users in askers.values()))
    swaps = [set(choice) - {None} for choice in choices if any(choice)]
    return [messages.get(members - s | {job.leader[k] for k in s}, bitarray()) for s in swaps]


def senders(job, present):
    return {k for k in present if job.scheme.split("-")[-1] == "ccs" or job.leader[k] == k}


def symmetric(job, header):
    @cache
    def sets(size):
        return sorted(map(frozenset, combinations(job.users, size)), key=mask)

    sizes = {
        n: {number(header): number(header) for _ in range(number(header))} for n in job.file_bits
    } | {0: {}}
    held = {
        (n, members): job.cached.take(bits)
        for n in sizes
        for level, bits in sizes[n].items()
        for members in sets(level)
        if job.user in members
    }
    own = job.demand[job.user]
    rows = {s: held.get((own, s), bitarray()) for level in sizes[own] for s in sets(level)}
    for level in range(len(job.users) + 1):
        reach = {k: sizes[job.demand[k]].get(level, 0) for k in job.users}
        for a, b in pairwise(sorted({0, *reach.values()})):
            present = {k for k in job.users if reach[k] >= b}
            sending = senders(job, present)
            messages = job.payload.layer([s for s in sets(level + 1) if s & sending], b - a)
            for members in sets(level + 1):
                if job.user in members & present:
                    others = (members & present) - {job.user}
                    terms = [held[job.demand[k], members - {k}][a:b] for k in others]
                    terms += bearing(job, members, present, messages)
                    rows[members - {job.user}] += xor(terms, b - a)
    return sum(rows.values(), bitarray())


def decentralized(job, header):
    seed = number(header)
    tables = [(f"decentralized {seed}", 1, job.file_bits)]
    if job.version == 2:
        size = 8 * number(header)
        tables = [
            (f"packets {seed}", size, {n: bits // size for n, bits in job.file_bits.items()}),
            (f"decentralized {seed}", 1, {n: bits % size for n, bits in job.file_bits.items()}),
        ]
    held, places = {}, {}
    for n, (label, size, rows) in product(job.file_bits, tables):
        chosen = {}
        for k in job.users:
            output = blake3(f"ccemu {label} {k} {n}".encode()).digest(4 * rows[n])
            keys = struct.unpack(f"<{rows[n]}I", output)
            ranked = sorted(range(rows[n]), key=keys.__getitem__)
            chosen[k] = set(ranked[: int(job.share * rows[n])])
        cached = {row: job.cached.take(size) for row in sorted(chosen[job.user])}
        held.setdefault(size, {})[n] = [cached.get(row) for row in range(rows[n])]
        for row in range(rows[n]):
            holders = frozenset(k for k in job.users if row in chosen[k])
            places.setdefault(size, {}).setdefault((n, holders), []).append(row)
    return joined(random_layer(job, size, held[size], places.get(size, {})) for size in held)


def random_layer(job, size, held, places):
    def term(k, members):
        return places.get((job.demand[k], members - {k}), [])

    present = {k for k in job.users if held.get(job.demand[k])}
    filled = {s | {k} for n, s in places for k in present - s if job.demand[k] == n}
    sent = {
        members: [(members, i) for i in range(max(len(term(k, members)) for k in members))]
        for members in sorted(filled, key=mask)
        if members & senders(job, present)
    }
    rows = job.payload.layer([key for keys in sent.values() for key in keys], size)
    messages = {members: joined(map(rows.get, keys)) for members, keys in sent.items()}
    file = list(held[job.demand[job.user]])
    for members in filled:
        if job.user in members and (wanted := term(job.user, members)):
            others = members - {job.user}
            terms = [joined(held[job.demand[k]][row] for row in term(k, members)) for k in others]
            bits = xor(terms + bearing(job, members, present, messages), size * len(wanted))
            for i, row in enumerate(wanted):
                file[row] = bits[i * size : (i + 1) * size]
    return joined(file)


def joined(strings):
    total = bitarray()
    for bits in strings:
        total += bits
    return total


def standard_array(q, m):
    labels = {}
    return [
        [
            0 if row[i] == v else labels.setdefault((*row[:i], v, *row[i + 1 :]), len(labels) + 1)
            for i, v in product(range(m + 1), range(q))
        ]
        for row in product(range(q), repeat=m + 1)
        if sum(row) % q == 0
    ]


def array(job, header):
    if height := number(header):
        width = len(job.users)
        cells = [struct.unpack(f">{width}I", header.read(4 * width)) for _ in range(height)]
    elif q := number(header):
        cells = standard_array(q, number(header))
    else:
        family, count = {1: ("subsets", 4), 2: ("vectors", 3)}[number(header)]
        cells = cells_of(family, [number(header) for _ in range(count)], len(job.users))
    column = [row[job.user - 1] for row in cells]
    sizes = {n: bits // len(cells) for n, bits in job.file_bits.items()} | {0: 0}
    stars = [j for j, label in enumerate(column) if not label]
    held = {(n, j): job.cached.take(sizes[n]) for n in sizes for j in stars}
    rows = [held.get((job.demand[job.user], j), bitarray()) for j in range(len(cells))]
    for a, b in pairwise(sorted({0, *(sizes[n] for n in job.demand.values())})):
        present, terms = [k for k in job.users if sizes[job.demand[k]] >= b], {}
        for (j, row), k in product(enumerate(cells), present):
            terms.setdefault(row[k - 1], []).append((job.demand[k], j))
        messages = job.payload.layer(sorted(terms.keys() - {0}), b - a)
        for j, label in enumerate(column):
            if label and job.user in present:
                known = [held[n, row][a:b] for n, row in terms[label] if row != j]
                rows[j] += xor([messages[label], *known], b - a)
    for k in sorted(set(job.leader.values())):
        rest = job.payload.layer([k], job.file_bits[job.demand[k]] % len(cells))[k]
        if k == job.leader.get(job.user):
            rows.append(rest)
    return sum(rows, bitarray())


def xor_list(stream):
    gaps = ([number(stream) + 1 for _ in range(number(stream))] for _ in range(number(stream)))
    return [frozenset(total - 1 for total in accumulate(each)) for each in gaps]


def linear(job, header):
    for _ in range(2 * (number(header) + len(job.users))):
        number(header)
    runs = [number(header) for _ in range(number(header))]
    count = len([string(header) for _ in range(sum(runs))])
    bits = [s for _ in job.file_bits for run in runs for s in [number(header)] * run]
    sizes = {n: bits[(n - 1) * count : n * count] for n in job.file_bits} | {0: []}
    caches, messages = [xor_list(header) for _ in job.users], xor_list(job.announced)
    read = [job.reader]
    if job.version == 3:
        _order, _active, shared = number(header), number(header), number(header)
        if shared:
            access = [[number(header) for _ in range(number(header))] for _ in job.users]
            for _ in range(2 * shared):
                number(header)
            caches, read = [xor_list(header) for _ in range(shared)], access[job.reader - 1]

    def length(terms):
        return max(bits[term] for term in terms)

    known = [
        (terms, job.bodies[c].take(length(terms)))
        for c in read
        for terms in sorted(caches[c - 1], key=lambda its: length(its) if len(its) > 1 else -1)
    ]
    mixed = [terms for cache in caches for terms in cache if len(terms) > 1]
    files = {term // count + 1 for terms in mixed + messages for term in terms}
    sent = [bitarray() for _ in messages]
    for a, b in pairwise(sorted({0}.union(*(sizes[n] for n in files | {*job.demand.values()})))):
        reaching = [m for m, terms in enumerate(messages) if length(terms) >= b]
        for m, columns in job.payload.layer(reaching, b - a).items():
            sent[m] += columns

    def reduced(terms, value):
        while terms and max(terms) in pivots:
            other_terms, other = pivots[max(terms)]
            terms, value = terms ^ other_terms, xor([value, other], max(bits))
        return terms, value

    pivots, own, rows = {}, job.demand[job.reader], []
    for row in known + list(zip(messages, sent, strict=True)):
        if (row := reduced(*row))[0]:
            pivots[max(row[0])] = row
    for index in range((own - 1) * count, own * count):
        terms, value = reduced({index}, bitarray())
        assert not terms
        rows.append(value[: bits[index]])
    for k in sorted(set(job.leader.values())):
        rest = job.payload.layer([k], job.file_bits[job.demand[k]] - sum(sizes[job.demand[k]]))[k]
        if k == job.leader[job.reader]:
            rows.append(rest)
    return joined(rows)
