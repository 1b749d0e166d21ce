"""The name and code of every interface that a Player 3.1 server may list."""

CODES = {
    "actarray": 53,
    "aio": 21,
    "audio": 9,
    "blackboard": 64,
    "blinkenlight": 33,
    "blobfinder": 7,
    "bumper": 14,
    "camera": 40,
    "coopobject": 66,
    "dio": 20,
    "fiducial": 10,
    "gps": 13,
    "graphics2d": 55,
    "graphics3d": 58,
    "gripper": 3,
    "health": 59,
    "imu": 60,
    "ir": 22,
    "joystick": 49,
    "laser": 6,
    "limb": 54,
    "localize": 25,
    "log": 45,
    "map": 42,
    "opaque": 51,
    "planner": 44,
    "player": 1,
    "pointcloud3d": 61,
    "position1d": 52,
    "position2d": 4,
    "position3d": 30,
    "power": 2,
    "ptz": 8,
    "ranger": 62,
    "rfid": 56,
    "simulation": 31,
    "sonar": 5,
    "speech": 12,
    "speech_recognition": 50,
    "stereo": 65,
    "vectormap": 63,
    "wifi": 23,
    "wsn": 57,
}


def playerc_lookup_name(code: int) -> str:
    return next((name for name, known in CODES.items() if known == code), "unknown")


def playerc_lookup_code(name: str) -> int:
    return CODES.get(name, -1)
