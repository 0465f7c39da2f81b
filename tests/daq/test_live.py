import json

from daq.collector.live_feed import MAX_SAMPLES_AT_ONCE, LiveFeed
from tests.daq.store.support import batch


async def test_of_a_flood_the_newest_samples_go_out_after_word_of_the_rest():
    live = LiveFeed()
    feed = live.watch()
    await anext(feed)
    live.send_samples("field-1", "scale", [batch(number, 700) for number in (2, 0, 1)])
    lines = (await anext(feed)).decode().splitlines()
    skipped, *samples = (json.loads(line[6:]) for line in lines if line.startswith("data: "))
    assert skipped["samples"] == 2100 - MAX_SAMPLES_AT_ONCE
    assert [sample["seq"] for sample in samples] == list(range(skipped["samples"], 2100))
    await feed.aclose()
    assert not live.is_watched
