from pytest import approx

from tameike.store.right_of_way import RightOfWay


def test_a_reader_waits_only_while_the_ingest_works_and_never_for_long():
    slept = []
    way = RightOfWay(lambda: sum(slept), slept.append)

    def waits_s():
        before = sum(slept)
        way.give_way()
        return sum(slept) - before

    assert waits_s() == 0
    with way.taken():
        with way.taken():  # as by a second input
            pass
        assert waits_s() == approx(0.02, abs=0.0011)
    assert waits_s() == approx(0.002, abs=0.0011)
    assert waits_s() == 0
