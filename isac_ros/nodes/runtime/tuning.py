"""``ros2 param set`` on a running stage, and the topic that says from which frame it held."""

from rcl_interfaces.msg import ParameterEvent, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from isac_ros.bags.topics import TUNING
from isac_ros.errors import InputError
from isac_ros.nodes.runtime.convert import set_time
from isac_ros.nodes.runtime.parameters import is_ours, plain
from isac_ros.settings.tuning import Change
from isac_ros.stages.tuning import Tuner


class LiveTuning:
    """Connects a node's parameters, once declared, to its stage's ``Tuner``."""

    def __init__(self, node: Node, tuner: Tuner, topic: str) -> None:
        self._node, self._tuner = node, tuner
        self._publisher = node.create_publisher(ParameterEvent, topic, TUNING.depth)
        self._showing = False
        tuner.on_change = self._announce
        node.add_on_set_parameters_callback(self._request)

    def _request(self, parameters: list[Parameter]) -> SetParametersResult:
        values = {each.name: plain(each.value) for each in parameters if is_ours(each.name)}
        try:
            if values and not self._showing:
                self._tuner.request(values)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _announce(self, listed: list[Change], requested: list[Change]) -> None:
        self._showing = True
        self._node.set_parameters([_parameter(change) for change in listed + requested])
        self._showing = False
        if requested:  # The listed ones are in the scenario, which a bag holds already.
            event = ParameterEvent(node=requested[0].node)
            set_time(event.stamp, requested[0].stamp)
            event.changed_parameters = [_parameter(each).to_parameter_msg() for each in requested]
            self._publisher.publish(event)
            self._node.get_logger().info("; ".join(f"tuned: {change}" for change in requested))


def _parameter(change: Change) -> Parameter:
    return Parameter(change.key, value=change.value)
