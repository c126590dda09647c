"""Reading a paper file takes time in proportion to its claims."""

import gc
import time

from ecoepi.paper.reading import loads
from tests.paper.files import CLEAN


def paper_with(count):
    claim = '[[claims]]\nid = "c{0}"\nkind = "relation"\nat = "E1"\nstatement = "S*(R0 + {0})/(mu + {0}*I)^2 > 0"\n'
    return CLEAN + "".join(map(claim.format, range(count)))


def seconds_to_read(text):
    gc.collect()
    start = time.process_time()
    loads(text)
    return time.process_time() - start


def test_reading_ten_times_the_claims(benchmark):
    usual, large = paper_with(200), paper_with(2000)
    pairs = []

    def one_round():
        # The baseline is a mean of ten, so that both sides run equally long and meet the same noise.
        pairs.append((sum(seconds_to_read(usual) for _ in range(10)) / 10, seconds_to_read(large)))

    benchmark.pedantic(one_round, rounds=5)
    baseline, measured = map(min, zip(*pairs, strict=True))
    benchmark.extra_info.update(seconds=measured, baseline=baseline, ratio=measured / baseline, target=11)
    assert measured / baseline <= 11
