from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from isac_ros.frames import Frame, nanoseconds
from isac_ros.stages.synchroniser import Synchroniser
from isac_ros.topology.graph import Port

PORTS = (Port("a", Frame, depth=20), Port("b", Frame, depth=20), Port("c", Frame, previous=True))


def feed(messages, patience):
    """The steps that (topic, frame number) pairs give, as frame numbers, and what was dropped."""
    dropped, steps = Counter(), []
    queues = Synchroniser(PORTS, 0.01, patience, dropped)
    for topic, number in messages:
        queues.push(topic, Frame(stamp=nanoseconds(number * 0.01)))
        while (inbox := queues.pop()) is not None:
            numbers = [[frame.stamp // 10**7 for frame in inbox[name]] for name in "abc"]
            steps.append((*numbers, inbox.restarted))
    return steps, dropped


@given(st.permutations("aaaaabbbbbccccc"))
def test_lockstep_does_not_depend_on_the_order_of_arrival(order):
    messages = [(topic, order[:index].count(topic)) for index, topic in enumerate(order)]
    steps, dropped = feed(messages, None)
    assert steps == [([k], [k], [k - 1] * (k > 0), False) for k in range(5)] and not dropped


def test_real_time_takes_a_straggler_in_the_next_step():
    steps, _ = feed([("a", 0), ("b", 0), ("b", 1), ("b", 2), ("a", 1)], 0.0)
    assert steps == [([0], [], [], False), ([1], [0, 1], [], False)]


def test_patience_ends_when_the_step_trails_too_far():
    steps, _ = feed([("a", k) for k in range(5)], 0.03)
    assert [step[0] for step in steps] == [[0], [1]]


def test_an_old_frame_is_dropped_but_a_jump_back_starts_afresh():
    steps, dropped = feed([("a", 500), ("a", 498), ("a", 500), ("b", 0), ("a", 501), ("a", 0)], 0.0)
    assert steps == [([500], [], [], False), ([501], [], [], False), ([0], [0], [], True)]
    assert dropped == {"late_a": 1, "repeated_a": 1}


def test_queues_are_bounded_and_count_their_losses():
    assert feed([("b", k) for k in range(50)], None)[1] == {"overflow_b": 30}
    assert feed([("b", 9000), *(("a", k) for k in range(30))], 0.0)[1] == {"untimely_b": 1}
