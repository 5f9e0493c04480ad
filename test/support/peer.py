"""An rclpy node for tests, which spins in a thread of its own."""

import itertools
import threading
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from isac_ros.frames import SECOND
from isac_ros.nodes.runtime.convert import message_type
from support.messages import from_message, to_message
from support.processes import wait_until


class Peer:
    def __init__(self, domain):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, domain_id=domain)
        self.node = rclpy.create_node("peer", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def _spin(self):
        while not self._stop.is_set():
            self._executor.spin_once(0.05)

    def listen(self, topic, kind):
        """A list that fills with a topic's frames, or with its messages for a message class."""
        heard, is_frame = [], hasattr(kind, "in_map")
        subscription = self.node.create_subscription(
            message_type(kind) if is_frame else kind,
            topic,
            lambda message: heard.append(from_message(kind, message) if is_frame else message),
            2000,
        )
        wait_until(subscription.get_publisher_count, f"a publisher on {topic}")
        return heard

    def speak(self, topic, kind, **qos):
        """A function that publishes a frame, once somebody listens."""
        profile = QoSProfile(depth=2000, **qos)
        publisher = self.node.create_publisher(message_type(kind), topic, profile)
        wait_until(publisher.get_subscription_count, f"a subscriber on {topic}")
        return lambda frame: publisher.publish(to_message(frame))

    def call(self, service, kind, **fields):
        client = self.node.create_client(kind, service)
        wait_until(client.service_is_ready, service)
        future = client.call_async(kind.Request(**fields))
        wait_until(future.done, f"an answer from {service}")
        return future.result()

    def close(self):
        self._stop.set()
        self._thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)


def probe(send, *heard, first=SECOND, period=SECOND // 100):
    """Call ``send`` with rising stamps until the newest is answered in each list; empty those.

    One end of a DDS connection can be matched before the other, so only an answer proves it.
    Returns the next stamp.
    """
    stamps = itertools.count(first, period)

    def is_answered():
        send(stamp := next(stamps))
        deadline = time.monotonic() + 1
        while time.monotonic() < deadline:
            if all(frames and frames[-1].stamp == stamp for frames in heard):
                return True
            time.sleep(0.01)
        return False

    wait_until(is_answered, "an answer to a probe")
    for frames in heard:
        frames.clear()
    return next(stamps)
