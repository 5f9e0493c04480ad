"""Poses from TF. A roadside sensor stands still, so only the newest of each transform is kept."""

from collections import Counter
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from isac_ros.frames import Array


class TransformTree:
    """Frames, each with its parent and its (4, 4) pose in that parent."""

    def __init__(self, dropped: Counter[str]) -> None:
        self._parents: dict[str, tuple[str, Array]] = {}
        self._dropped = dropped

    @property
    def frames(self) -> set[str]:
        """All that a transform has named."""
        return {*self._parents, *(parent for parent, _ in self._parents.values())}

    def add(self, message: Any) -> None:
        """Take anything with the attributes of a tf2_msgs/TFMessage."""
        for each in message.transforms:
            shift, turn = each.transform.translation, each.transform.rotation
            values = np.array((shift.x, shift.y, shift.z, turn.w, turn.x, turn.y, turn.z))
            if not np.isfinite(values).all() or not values[3:].any():
                self._dropped["impossible_transform"] += 1
                continue
            pose = rigid(quat2mat(values[3:]), values[:3])
            self._parents[each.child_frame_id.lstrip("/")] = each.header.frame_id.lstrip("/"), pose

    def pose(self, frame: str, within: str) -> Array | None:
        """(4, 4) that takes points of ``frame`` into ``within``; None if TF does not join them."""
        theirs = self._ancestors(within)
        for name, pose in self._ancestors(frame).items():
            if name in theirs:
                return np.linalg.inv(theirs[name]) @ pose
        return None

    def _ancestors(self, frame: str) -> dict[str, Array]:
        """The frame's pose in itself and in each frame above it, nearest first."""
        found, pose = {}, np.eye(4)
        while frame not in found:  # A faulty tree may have a loop.
            found[frame] = pose
            if frame in self._parents:
                frame, step = self._parents[frame]
                pose = step @ pose
        return found


def rigid(rotation: Array, translation: Array) -> Array:
    """(4, 4) from a (3, 3) rotation and a (3,) translation."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, translation
    return pose
