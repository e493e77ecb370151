"""The two messages of ABB's Externally Guided Motion, in SI units.

On the wire they are proto2, in millimetres and degrees, with the quaternion's scalar first.
"""

import math
from enum import IntEnum
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from hardware.frames import ZERO, Frame, Motion, add

PERIOD = 0.004032

# The fields that pose guidance uses, which RobotWare 6 and 7 share. Enums are plain integers on the wire.
_SCHEMA = {
    "Header": {1: "optional uint32 seqno", 2: "optional uint32 tm", 3: "optional int32 mtype"},
    "Xyz": {1: "required double x", 2: "required double y", 3: "required double z"},
    "Quaternion": {number + 1: f"required double u{number}" for number in range(4)},
    "Pose": {1: "optional Xyz pos", 2: "optional Quaternion orient", 3: "optional Xyz euler"},
    "Values": {1: "repeated double values"},
    "Clock": {1: "required uint64 sec", 2: "required uint64 usec"},
    "Place": {1: "optional Values joints", 2: "optional Pose cartesian", 4: "optional Clock time"},
    "SpeedRef": {2: "optional Values cartesians"},
    "State": {1: "required int32 state"},
    "EgmRobot": {
        1: "optional Header header",
        2: "optional Place feedBack",
        3: "optional Place planned",
        4: "optional State motorState",
        5: "optional State mciState",
        6: "optional bool mciConvergenceMet",
        8: "optional State rapidExecState",
    },
    "EgmSensor": {1: "optional Header header", 2: "optional Place planned", 3: "optional SpeedRef speedRef"},
}
_DATA, _CORRECTION = 2, 3
_MAX_MM = 1e5


class Motors(IntEnum):
    """The values of motorState."""

    ON = 1
    OFF = 2


class Guidance(IntEnum):
    """The values of mciState."""

    ERROR = 1
    STOPPED = 2
    RUNNING = 3


class Rapid(IntEnum):
    """The values of rapidExecState. A controller may say UNDEFINED while it runs, after a restart."""

    UNDEFINED = 0
    STOPPED = 1
    RUNNING = 2


class MalformedMessage(ValueError):
    """A datagram is not a usable message. The text says why."""


class Feedback(NamedTuple):
    """What the controller says on each cycle. Frames are tool0 in the base; joints are in radians."""

    seqno: int
    time_us: int
    flange: Frame
    joints: tuple[float, ...] = ()
    motors: int = Motors.ON
    guidance: int = Guidance.RUNNING
    rapid: int = Rapid.RUNNING

    @property
    def ready(self) -> bool:
        """Whether the arm follows targets."""
        return self.motors == Motors.ON and self.guidance == Guidance.RUNNING and self.rapid != Rapid.STOPPED


def encode_feedback(feedback: Feedback, stamp_ms: int, planned: Frame | None = None) -> bytes:
    """An EgmRobot message."""
    message = _EgmRobot(mciConvergenceMet=False)
    _write_header(message.header, feedback.seqno, stamp_ms, _DATA)
    place = message.feedBack
    place.joints.values.extend(map(math.degrees, feedback.joints))
    _write_pose(place.cartesian, feedback.flange)
    place.time.sec, place.time.usec = divmod(feedback.time_us, 1_000_000)
    if planned is not None:
        _write_pose(message.planned.cartesian, planned)
    message.motorState.state = feedback.motors
    message.mciState.state = feedback.guidance
    message.rapidExecState.state = feedback.rapid
    return message.SerializeToString()


def decode_feedback(data: bytes) -> Feedback:
    """The contents of an EgmRobot message, or `MalformedMessage`."""
    message = _parse(_EgmRobot, data, _DATA)
    place = message.feedBack
    if not (message.HasField("motorState") and message.HasField("mciState")):
        raise MalformedMessage("they lack the state of the motors or of EGM")
    if not place.HasField("time"):
        raise MalformedMessage("they have no feedback time, so RobotWare is older than 6.07")
    joints, pose, time = tuple(map(math.radians, place.joints.values)), place.cartesian, place.time
    if not math.isfinite(sum(joints)):
        raise MalformedMessage("their joint angles are not finite")
    return Feedback(
        message.header.seqno,
        time.sec * 1_000_000 + time.usec,
        _read_pose(pose, by_euler=not pose.HasField("orient")),
        joints,
        message.motorState.state,
        message.mciState.state,
        message.rapidExecState.state,
    )


def encode_target(target: Motion, seqno: int, stamp_ms: int) -> bytes:
    """An EgmSensor message. It has no Euler angles, which would override the quaternion."""
    message = _EgmSensor()
    _write_header(message.header, seqno, stamp_ms, _CORRECTION)
    _write_pose(message.planned.cartesian, target.frame)
    message.speedRef.cartesians.values.extend(
        (*add(ZERO, target.velocity, 1000.0), *map(math.degrees, target.spin))
    )
    return message.SerializeToString()


def decode_target(data: bytes) -> Motion:
    """The target in an EgmSensor message, or `MalformedMessage`. As on a controller, any seqno will do."""
    message = _parse(_EgmSensor, data, _CORRECTION)
    pose = message.planned.cartesian
    speeds = [*message.speedRef.cartesians.values, *ZERO, *ZERO][:6]
    if not math.hypot(*speeds) < _MAX_MM:
        raise MalformedMessage("their speeds are out of range")
    frame = _read_pose(pose, by_euler=pose.HasField("euler"))
    return Motion(frame, add(ZERO, speeds, 0.001), add(ZERO, speeds[3:], math.pi / 180))


def _parse(kind: Any, data: bytes, mtype: int) -> Any:
    try:
        message = kind.FromString(data)
    except DecodeError:
        raise MalformedMessage("they are not EGM messages") from None
    if message.header.mtype != mtype or not message.IsInitialized():
        raise MalformedMessage("they are EGM messages of the wrong type, or incomplete")
    return message


def _write_header(header: Any, seqno: int, stamp_ms: int, mtype: int) -> None:
    header.seqno, header.tm, header.mtype = seqno % 2**32, stamp_ms % 2**32, mtype


def _write_pose(pose: Any, frame: Frame) -> None:
    pos, orient = pose.pos, pose.orient
    pos.x, pos.y, pos.z = add(ZERO, frame.position, 1000.0)
    orient.u1, orient.u2, orient.u3, orient.u0 = frame.quaternion


def _read_pose(pose: Any, by_euler: bool) -> Frame:
    pos, orient = pose.pos, pose.orient
    millimetres = (pos.x, pos.y, pos.z)
    if not (pose.HasField("pos") and math.hypot(*millimetres) < _MAX_MM):
        raise MalformedMessage("they have no valid Cartesian position")
    position = add(ZERO, millimetres, 0.001)
    if by_euler and pose.HasField("euler"):
        angles_deg = (pose.euler.x, pose.euler.y, pose.euler.z)
        if math.hypot(*angles_deg) < 1e4:
            return Frame.from_euler_deg(position, angles_deg)
    x, y, z, w = orient.u1, orient.u2, orient.u3, orient.u0
    norm = math.hypot(x, y, z, w)
    if by_euler or not abs(norm - 1) < 0.01:
        raise MalformedMessage("they have no valid orientation")
    return Frame(position, (x / norm, y / norm, z / norm, w / norm))


def _message_classes(*names: str) -> list[Any]:
    """Classes from a pool of our own, so that a client library's egm.proto can load beside them."""
    field_proto = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="egm.proto", syntax="proto2")
    for message_name, fields in _SCHEMA.items():
        message = file.message_type.add(name=message_name)
        for number, declaration in fields.items():
            label, kind, name = declaration.split()
            field = message.field.add(name=name, number=number, label=f"LABEL_{label.upper()}")
            if kind in _SCHEMA:
                field.type, field.type_name = field_proto.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = field_proto.Type.Value(f"TYPE_{kind.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return [message_factory.GetMessageClass(pool.FindMessageTypeByName(name)) for name in names]


_EgmRobot, _EgmSensor = _message_classes("EgmRobot", "EgmSensor")
