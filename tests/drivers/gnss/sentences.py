from simulators.gnss import make_sentence

G = b"$GNGGA,031500.10,3436.1234567,N,11227.7654321,E,4,24,0.6,152.314,M,-14.207,M,1.0,0007*71\r\n"


def changed(*swaps, original=G):
    """The sentence with (old, new) text swapped, under a right checksum."""
    body = original.decode().strip()[1:-3]
    for old, new in swaps:
        assert old in body
        body = body.replace(old, new, 1)
    return make_sentence(body)
